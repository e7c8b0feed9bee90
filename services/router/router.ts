import { createDeadline, type Deadline } from '../../lib/core/lateness.js';
import { partitionOf } from '../../lib/core/partitioner.js';
import type { Rejection } from '../../lib/core/reasons.js';
import { createSchedule } from '../../lib/core/windows/schedule.js';
import { SourceRun } from '../../lib/formats/kernel/source-run.js';
import { RecordReader } from '../../lib/formats/record-reader.js';
import type { RecordCursor } from '../../lib/formats/records/cursor.js';
import type { RecordWriter } from '../../lib/formats/records/writer.js';
import { LateWriter } from '../../lib/formats/wire/late.js';
import { writeRejected } from '../../lib/formats/wire/rejected.js';
import { stampHeaderBytes, stampLength, writeStamped } from '../../lib/formats/wire/stamp.js';
import { ifFinite, type Restored, type Service, type ServiceContext } from '../../lib/runtime/service.js';
import type { ServiceStatus } from '../../lib/runtime/status.js';
import { Announcer } from './announcer.js';
import { Watermark } from './watermark.js';

interface Snapshot {
  watermarkMs: number;
  greatestMs: number;
  quietSinceMs: number | undefined;
}

/**
 * Judges each record of one source partition against the watermark from before it, and writes it unchanged
 * to `timely`, `late` or `rejected`. So the split is a function of the partition's content alone.
 */
export class Router implements Service {
  readonly hasWork = false;
  endedRun: number | undefined;

  readonly #reader: RecordReader;
  readonly #deadline: Deadline;
  readonly #watermark: Watermark;
  readonly #lateWriter: LateWriter;
  readonly #timely: RecordWriter[];
  readonly #late: RecordWriter[];
  readonly #rejected: RecordWriter;
  /** Absent in a router-only pipeline, whose records keep their partition and timestamp. */
  readonly #announcer: Announcer | undefined;
  readonly #maxRecordBytes: number;
  readonly #run: SourceRun | undefined;
  readonly #stampsOwnTime: boolean;
  #quietSinceMs: number | undefined;
  #isIdle = false;

  constructor(private readonly context: ServiceContext) {
    const { pipeline, partition, partitions, outbox } = context;
    const { window, topics } = pipeline;
    const restored: Restored<Snapshot> = context.snapshot ?? {};
    const targets = window ? Array.from({ length: partitions }, (_, index) => index) : [partition];
    this.#reader = new RecordReader(pipeline, context.extractor);
    this.#deadline = createDeadline(pipeline);
    this.#watermark = new Watermark(
      pipeline,
      restored.watermarkMs ?? -Infinity,
      restored.greatestMs ?? -Infinity,
    );
    this.#quietSinceMs = restored.quietSinceMs ?? undefined;
    this.#lateWriter = new LateWriter(pipeline);
    this.#timely = targets.map((target) => outbox.writer(topics.timely, target));
    this.#late = targets.map((target) => outbox.writer(topics.late, target));
    this.#rejected = outbox.writer(topics.rejected, window ? partition % partitions : partition);
    this.#announcer = window && new Announcer(context, this.#timely, this.#watermark, createSchedule(window));
    this.#maxRecordBytes = Math.min(this.#timely[0].maxRecordBytes, this.#late[0].maxRecordBytes);
    this.#stampsOwnTime = pipeline.time.kind === 'ingestion';
    const maxRecordBytes = this.#maxRecordBytes - this.#lateWriter.overheadBytes;
    const ways = { partition, timely: this.#timely, late: this.#late, maxRecordBytes };
    this.#run = context.kernel && SourceRun.create(context.kernel, pipeline, ways);
  }

  accept(_input: number, record: RecordCursor, nowMs: number): void {
    const reader = this.#reader;
    const watermark = this.#watermark;
    // Ingestion time must not follow a clock that is set back.
    const readAtMs = this.#stampsOwnTime ? Math.max(nowMs, watermark.valueMs + 1) : nowMs;
    const rejection =
      (record.valueLength < 0 ? undefined : this.#oversize(record, this.#lateWriter.overheadBytes)) ??
      reader.read(record, readAtMs) ??
      (Number.isNaN(reader.timeMs) ? undefined : this.#route(record, nowMs));
    if (rejection === undefined) watermark.raise(reader.watermarkMs);
    else this.#reject(record, rejection, nowMs);
  }

  acceptRun(record: RecordCursor, stopAt: number, nowMs: number): boolean {
    const run = this.#run;
    const count = run?.read(record, stopAt, this.#reader.shape) ?? -1;
    return (
      run !== undefined && count >= 0 && run.write(record, this.#judge(run, count, record, nowMs), nowMs)
    );
  }

  /** The time of the record that was last judged. */
  get timeMs(): number {
    return this.#reader.timeMs;
  }

  work(): void {
    // A record's work is done when it is accepted.
  }

  pulse(nowMs: number, atEnd: boolean): number {
    const { idleAfterMs } = this.context.pipeline.watermark;
    this.#quietSinceMs = Math.min(this.#quietSinceMs ?? nowMs, nowMs);
    const quietMs = nowMs - this.#quietSinceMs;
    this.#isIdle = atEnd && quietMs >= idleAfterMs;
    if (this.endedRun !== undefined) return Infinity;
    const markDueMs = this.#announcer?.pulse(nowMs, this.#isIdle ? quietMs : undefined) ?? Infinity;
    return quietMs < idleAfterMs ? Math.min(markDueMs, this.#quietSinceMs + idleAfterMs) : markDueMs;
  }

  endRun(run: number, nowMs: number): void {
    this.endedRun = run;
    this.#announcer?.announce(nowMs, undefined, run);
  }

  snapshot(): Snapshot {
    const { valueMs: watermarkMs, greatestMs } = this.#watermark;
    return { watermarkMs, greatestMs, quietSinceMs: this.#quietSinceMs };
  }

  status(): ServiceStatus {
    return { watermarkMs: ifFinite(this.#watermark.valueMs), idle: this.#isIdle };
  }

  /** Judges a run's records up to the first that needs more than its headers, and gives how many those are. */
  #judge(run: SourceRun, count: number, record: RecordCursor, nowMs: number): number {
    const { pipeline, tally } = this.context;
    const watermark = this.#watermark;
    const addsColumns = pipeline.late.provenance === 'columns';
    let index = 0;
    for (; index < count; index++) {
      const timeMs = run.timeOf(index);
      const watermarkMs = watermark.valueMs;
      if (timeMs > this.#reader.latestMs(record.timestampAt(run.timestampDeltaOf(index)), nowMs)) break;
      // No rule makes a record past the watermark late. A timely one behind it may need a mark first.
      if (timeMs > watermarkMs) {
        tally.timely++;
        this.#quietSinceMs = nowMs;
      } else if (watermarkMs >= this.#deadline(timeMs) && !addsColumns) {
        run.setLate(index, watermarkMs);
        tally.countLate(watermarkMs - timeMs);
      } else break;
      watermark.observe(timeMs);
    }
    return index;
  }

  #route(record: RecordCursor, nowMs: number): Rejection | undefined {
    const { timeMs, key } = this.#reader;
    const watermarkMs = this.#watermark.valueMs;
    const target = this.#timely.length > 1 ? partitionOf(key.bytes, key.length, this.#timely.length) : 0;
    if (watermarkMs >= this.#deadline(timeMs)) {
      const verdict = { partition: this.context.partition, offset: record.offset, timeMs, watermarkMs };
      const timestampMs = this.#timestampMs(record, nowMs);
      this.#lateWriter.write(this.#late[target], timestampMs, record, record.headerCount, verdict);
      this.context.tally.countLate(watermarkMs - timeMs);
    } else {
      const rejection = this.#writeTimely(this.#timely[target], record, nowMs);
      if (rejection !== undefined) return rejection;
      this.context.tally.timely++;
      this.#quietSinceMs = nowMs;
    }
    this.#watermark.observe(timeMs);
    return undefined;
  }

  #writeTimely(to: RecordWriter, record: RecordCursor, nowMs: number): Rejection | undefined {
    if (this.#announcer === undefined) {
      to.pass(record.timestampMs, record);
      return undefined;
    }
    const { partition } = this.context;
    const length = stampLength(this.#reader, partition, record.offset);
    const rejection = this.#oversize(record, stampHeaderBytes(length) + 1);
    if (rejection !== undefined) return rejection;
    if (this.#reader.timeMs <= this.#watermark.valueMs) this.#announcer.catchUp(nowMs);
    writeStamped(to, nowMs, record, this.#reader, partition, length);
    return undefined;
  }

  #oversize(record: RecordCursor, addedBytes: number): Rejection | undefined {
    const bytes = record.end - record.bodyStart + addedBytes;
    return bytes <= this.#maxRecordBytes ? undefined : this.#tooLarge(bytes);
  }

  #tooLarge(bytes: number): Rejection {
    const detail =
      `With our headers the record takes ${bytes} bytes, and the timely and late topics take ` +
      `${this.#maxRecordBytes}, by their max.message.bytes.`;
    return { reason: 'too-large', detail };
  }

  #reject(record: RecordCursor, rejection: Rejection, nowMs: number): void {
    const { pipeline, partition, tally } = this.context;
    const from = { topic: pipeline.source.topic, partition, offset: record.offset };
    writeRejected(this.#rejected, this.#timestampMs(record, nowMs), record, from, rejection);
    tally.countRejected(rejection.reason);
  }

  /** With event time as the timestamp, retention could delete a backfill before it is read. */
  #timestampMs(record: RecordCursor, nowMs: number): number {
    return this.#announcer === undefined ? record.timestampMs : nowMs;
  }
}
