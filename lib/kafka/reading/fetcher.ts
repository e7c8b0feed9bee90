import { messageOf } from '../../core/errors.js';
import { hasCode, LogError, type PartitionReader } from '../../runtime/log.js';
import { formatAddress } from '../connection.js';
import type { Cluster } from '../network/cluster.js';
import { backOffMs, closedError, OUTAGE_MS } from '../network/links.js';
import { type Admission, admissionFor } from './budget.js';
import { FetchLoop, type LoopOwner } from './fetch-loop.js';
import { Reader, type ReaderOwner } from './reader.js';

/** Keeps each reader on the fetch loop of its partition's leader. */
export class Fetcher implements ReaderOwner, LoopOwner {
  readonly #readers = new Map<Reader, FetchLoop | undefined>();
  readonly #loops = new Map<string, FetchLoop>();

  constructor(private readonly cluster: Cluster) {}

  read(topic: string, partition: number, offset: number, onReady: () => void): PartitionReader {
    const reader = new Reader(topic, partition, offset, onReady, this);
    this.#readers.set(reader, undefined);
    void this.#place(reader);
    return reader;
  }

  close(): void {
    for (const reader of [...this.#readers.keys()]) reader.fail(closedError());
  }

  admission(): Admission {
    return admissionFor(this.#readers.keys());
  }

  polled(reader: Reader): void {
    this.#readers.get(reader)?.polled(reader);
  }

  closed(reader: Reader): void {
    this.#readers.get(reader)?.remove(reader);
    this.#readers.delete(reader);
  }

  troubled(reader: Reader, error: unknown): void {
    const outage = (reader.outage ??= { sinceMs: performance.now(), failures: 0 });
    const mayPass = hasCode(error, 'unavailable') && !this.cluster.links.isClosed;
    this.cluster.forget(reader.topic);
    if (mayPass && performance.now() - outage.sinceMs < OUTAGE_MS) {
      void this.cluster.links.pause(backOffMs(++outage.failures)).then(() => this.#place(reader));
    } else {
      reader.fail(
        error instanceof LogError ? error : new LogError('unavailable', messageOf(error), { cause: error }),
      );
    }
  }

  async #place(reader: Reader): Promise<void> {
    if (reader.isDone) return;
    try {
      const leader = await this.cluster.leaderOf(reader.topic, reader.partition);
      if (reader.leader && reader.leader.topicId !== leader.topicId) {
        throw new LogError(
          'unknown-topic',
          `Topic ${reader.topic} was deleted and made anew while it was being read.`,
        );
      }
      if (reader.isDone) return;
      const key = formatAddress(leader.address);
      const loop = this.#loops.get(key) ?? new FetchLoop(this.cluster.links, leader.address, this);
      reader.leader = leader;
      this.#loops.set(key, loop);
      this.#readers.set(reader, loop);
      loop.add(reader);
    } catch (error) {
      this.troubled(reader, error);
    }
  }
}
