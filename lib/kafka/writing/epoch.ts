import type { OutgoingBatch } from '../../formats/records/batch.js';
import { type Epoch, LogError } from '../../runtime/log.js';
import type { Cluster } from '../network/cluster.js';
import { Coordinator } from '../network/coordinator.js';
import { check, Code, type Purpose } from '../protocol/codes.js';
import { byTopic, partitionKey, type ProducerId } from '../protocol/requests.js';
import { Producer } from './producer.js';

/** A new cluster must first create its transaction log, and an open transaction must first be aborted. */
const FENCE_MS = 15_000;

export interface EpochOptions {
  readonly transactionalId: string;
  readonly timeoutMs: number;
  readonly codecId: number;
  readonly lane: string;
}

export async function fence(cluster: Cluster, options: EpochOptions): Promise<Epoch> {
  const { transactionalId, timeoutMs, lane } = options;
  const purpose: Purpose = {
    action: `use transactional id ${transactionalId}`,
    operation: 'Write',
    transactionalId,
  };
  const coordinator = new Coordinator(cluster, purpose);
  const attempt = (): Promise<ProducerId> =>
    coordinator.use(lane, async (link) => {
      const reply = await link.ask('InitProducerId', { transactionalId, transactionTimeout: timeoutMs });
      check(reply, purpose);
      return { producerId: reply.producerId, producerEpoch: reply.producerEpoch };
    });
  return new KafkaEpoch(cluster, coordinator, await cluster.links.retry(attempt, FENCE_MS), options);
}

class KafkaEpoch implements Epoch {
  readonly #producer: Producer;
  /** The partitions of the open transaction. */
  readonly #added = new Set<string>();
  /** True during a call too, and for good if that fails. */
  #isSpent = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly coordinator: Coordinator,
    private readonly id: ProducerId,
    private readonly options: EpochOptions,
  ) {
    this.#producer = new Producer(cluster, { ...options, id });
  }

  async write(batches: readonly OutgoingBatch[]): Promise<void> {
    await this.#send(batches);
    this.#isSpent = false;
  }

  async commit(batches: readonly OutgoingBatch[]): Promise<number[]> {
    const offsets = await this.#send(batches);
    // Once only: were it sent twice, a delayed copy could end the next transaction half way (KAFKA-17754).
    if (this.#added.size > 0) await this.#end(true);
    this.#added.clear();
    this.#isSpent = false;
    return offsets;
  }

  async abandon(): Promise<void> {
    const isOpen = !this.#isSpent && this.#added.size > 0;
    this.#isSpent = true;
    if (isOpen) await this.#end(false).catch(() => undefined);
  }

  async #send(batches: readonly OutgoingBatch[]): Promise<number[]> {
    const { transactionalId, timeoutMs } = this.options;
    if (this.#isSpent)
      throw new LogError('fenced', `An earlier transaction of ${transactionalId} has not committed.`);
    this.#isSpent = true;
    const toAdd = batches.filter((batch) => !this.#added.has(partitionKey(batch)));
    if (toAdd.length > 0) await this.cluster.links.retry(() => this.#add(toAdd), timeoutMs);
    for (const batch of toAdd) this.#added.add(partitionKey(batch));
    return this.#producer.write(batches, timeoutMs);
  }

  async #add(batches: readonly OutgoingBatch[]): Promise<void> {
    const { transactionalId, lane } = this.options;
    const topics = byTopic(batches).map(({ topic, partitions }) => {
      return { topic, partitions: [...new Set(partitions.map(({ partition }) => partition))] };
    });
    // The coordinator calls a missing topic a passing fault. Looking for its leader tells the two apart.
    for (const { topic, partitions } of topics) await this.cluster.leaderOf(topic, Math.max(...partitions));
    await this.coordinator.use(lane, async (link) => {
      const { errors } = await link.ask('AddPartitionsToTxn', { transactionalId, ...this.id, topics });
      for (const { topic, partitionErrors } of errors) {
        const action = `write to topic ${topic} as ${transactionalId}`;
        for (const outcome of partitionErrors) {
          if (outcome.errorCode === Code.unknownTopic) this.cluster.forget(topic);
          // A partition is not attempted only where another has an error, which is the one to report.
          check(outcome, { action, operation: 'Write', topic, transactionalId }, Code.notAttempted);
        }
      }
    });
  }

  #end(transactionResult: boolean): Promise<void> {
    const { transactionalId, lane } = this.options;
    return this.coordinator.use(lane, async (link) => {
      const reply = await link.ask('EndTxn', { transactionalId, ...this.id, transactionResult });
      check(reply, {
        action: `commit a transaction of ${transactionalId}`,
        operation: 'Write',
        transactionalId,
      });
    });
  }
}
