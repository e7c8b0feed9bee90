import type { Epoch } from '../log.js';
import { Outbox } from '../outbox.js';
import type { Change, LocalStore } from '../state/local-store.js';
import { State } from '../state/state.js';
import { Tally } from '../tally.js';
import type { TaskEnvironment } from './environment.js';
import { TASK_KEY, type TaskRecord } from './task-record.js';

/** What a task has done since its last commit: output, changed state and counts. They stand or fall together. */
export class Transaction {
  readonly outbox: Outbox;
  readonly state: State;
  readonly tally = new Tally();
  /** Set from when output is sent ahead until the commit. */
  openedAtMs: number | undefined;

  constructor(
    private readonly task: TaskEnvironment,
    private readonly epoch: Epoch,
    private readonly store: LocalStore,
  ) {
    this.outbox = new Outbox((topic) => task.layout.maxMessageBytes(topic));
    this.state = new State(store);
  }

  /** Frees the outbox. No reader of committed records sees what it held before the commit. */
  async sendAhead(): Promise<void> {
    this.openedAtMs ??= this.task.clock.nowMs();
    await this.epoch.write(this.outbox.drain()).catch(this.#fail);
  }

  async commit(record: TaskRecord): Promise<void> {
    const { clock, definition, listener, partition, stateTopic, layout } = this.task;
    const startedAtMs = clock.nowMs();
    const changes = this.state.drain();
    const writer = this.outbox.writer(stateTopic, partition);
    changes.writeTo(writer, startedAtMs);
    const value = Buffer.from(JSON.stringify(record));
    writer.append(startedAtMs, TASK_KEY, value);
    const batches = this.outbox.drain();
    const offsets = await this.epoch.commit(batches).catch(this.#fail);
    this.openedAtMs = undefined;
    listener?.committed(definition.name, partition, this.tally, clock.nowMs() - startedAtMs);
    this.tally.clear();

    const last = batches.findLastIndex(({ topic }) => topic === stateTopic);
    const topicId = layout.origin.topicIds[stateTopic];
    // Where a retry hid the offset, the old checkpoint stands: reading these changes again does no harm.
    const checkpoint =
      offsets[last] >= 0
        ? { topicId, offset: offsets[last] + batches[last].count, atMs: startedAtMs }
        : (this.store.checkpoint ?? { topicId, offset: 0, atMs: startedAtMs });
    this.store.write(ledBy([TASK_KEY, value], changes), checkpoint);
    this.state.trimCache(this.task.limits().cachedEntries);
  }

  readonly #fail = (error: unknown): never => {
    this.task.listener?.failed(this.task.definition.name, this.task.partition);
    throw error;
  };
}

function* ledBy(first: Change, rest: Iterable<Change>): Generator<Change> {
  yield first;
  yield* rest;
}
