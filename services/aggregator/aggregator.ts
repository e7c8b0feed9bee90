import { measuresOf } from '../../lib/core/measures.js';
import type { WindowSettings } from '../../lib/core/pipeline.js';
import { Totaller } from '../../lib/core/totals/totals.js';
import { FixedWindows } from '../../lib/core/windows/fixed-windows.js';
import { createSchedule, type Schedule } from '../../lib/core/windows/schedule.js';
import { StampRun } from '../../lib/formats/kernel/stamp-run.js';
import type { RecordCursor } from '../../lib/formats/records/cursor.js';
import type { RowFormat } from '../../lib/formats/row-format.js';
import { LateWriter } from '../../lib/formats/wire/late.js';
import { readMark } from '../../lib/formats/wire/mark.js';
import { writeRejected } from '../../lib/formats/wire/rejected.js';
import { StampReader } from '../../lib/formats/wire/stamp.js';
import { ifFinite, type Restored, type Service, type ServiceContext } from '../../lib/runtime/service.js';
import type { ServiceStatus } from '../../lib/runtime/status.js';
import { OpenSessions } from './open-sessions.js';
import { OpenSlices } from './open-slices.js';
import type { EventTime, OpenWindows } from './open-windows.js';
import { Output } from './output.js';
import { Sources, type SourcesSnapshot } from './sources.js';

const ROUTINE_MS = 4000;

type Snapshot = EventTime & SourcesSnapshot & { hasWork: boolean; endedRun: number | undefined };

/**
 * Counts one partition of `timely` into windows, and fires them as the marks in it move the watermark.
 * While a watermark's windows are firing it takes no record, and the watermark follows their last row.
 */
export class Aggregator implements Service {
  hasWork: boolean;
  endedRun: number | undefined;

  readonly #time: EventTime;
  readonly #schedule: Schedule;
  readonly #sources: Sources;
  readonly #windows: OpenWindows;
  readonly #output: Output;
  readonly #stamp: StampReader;
  readonly #run: StampRun | undefined;
  readonly #lateWriter: LateWriter;
  /** The watermark that the reconciler has, and the next at which a window is due. */
  #told = { watermarkMs: -Infinity, firingMs: -Infinity, atMs: -Infinity };

  constructor(
    private readonly context: ServiceContext,
    window: WindowSettings,
    rows: RowFormat,
  ) {
    const { pipeline, state } = context;
    const restored: Restored<Snapshot> = context.snapshot ?? {};
    const totaller = new Totaller(pipeline.aggregates);
    this.hasWork = restored.hasWork ?? false;
    this.endedRun = restored.endedRun ?? undefined;
    this.#time = { watermarkMs: -Infinity, closedThroughMs: restored.closedThroughMs ?? -Infinity };
    this.#advance(restored.watermarkMs ?? -Infinity);
    this.#schedule = createSchedule(window);
    this.#sources = new Sources(this.#schedule, restored);
    this.#output = new Output(context, totaller, rows);
    this.#windows =
      window.kind === 'session'
        ? new OpenSessions(state, window.gapMs, totaller, this.#time, this.#output)
        : new OpenSlices(state, new FixedWindows(window), totaller, this.#time, this.#output);
    this.#stamp = new StampReader(measuresOf(pipeline.aggregates).length);
    this.#run = context.kernel && new StampRun(context.kernel, this.#stamp.values.length);
    this.#lateWriter = new LateWriter(pipeline);
  }

  accept(_input: number, record: RecordCursor, nowMs: number): void {
    const stamp = this.#stamp;
    if (record.valueLength < 0) return this.#acceptMark(record, nowMs);
    if (!stamp.read(record)) return this.#rejectForeign(record, nowMs);
    this.#output.nowMs = nowMs;
    this.#sources.observeRecord(stamp.partition);
    if (!this.#windows.add(stamp.key, stamp.timeMs, stamp.values)) this.#forward(record, nowMs);
  }

  acceptRun(record: RecordCursor, stopAt: number): boolean {
    const run = this.#run;
    const count = run?.read(record, stopAt) ?? -1;
    if (run === undefined || count < 0) return false;
    let index = 0;
    for (; index < count; index++) {
      run.load(index);
      // A record behind the watermark may fire its windows again, or be forwarded.
      if (!(run.timeMs > this.#time.watermarkMs)) break;
      this.#sources.observeRecord(run.partition);
      this.#windows.add(run.key, run.timeMs, run.values);
    }
    return run.end(record, index);
  }

  work(nowMs: number): void {
    this.#output.nowMs = nowMs;
    if (this.#windows.step(this.context.stepRows)) return;
    this.hasWork = false;
    const endedRun = this.#sources.endedRun ?? this.endedRun;
    const isNews = endedRun !== this.endedRun || this.#time.watermarkMs >= this.#told.firingMs;
    this.endedRun = endedRun;
    if (isNews) this.#tellProgress(nowMs);
  }

  /** Progress that makes no window due can wait, for any output brings on a commit of all changed state. */
  pulse(nowMs: number): number {
    if (this.hasWork || this.#time.watermarkMs === this.#told.watermarkMs) return Infinity;
    if (Math.abs(nowMs - this.#told.atMs) < ROUTINE_MS) return this.#told.atMs + ROUTINE_MS;
    this.#tellProgress(nowMs);
    return Infinity;
  }

  snapshot(): Snapshot {
    return { ...this.#time, ...this.#sources.snapshot(), hasWork: this.hasWork, endedRun: this.endedRun };
  }

  status(): ServiceStatus {
    return {
      watermarkMs: ifFinite(this.#time.watermarkMs),
      nextDueMs: ifFinite(this.#windows.nextDueMs),
      ...this.#sources.status(),
    };
  }

  #tellProgress(nowMs: number): void {
    const { watermarkMs } = this.#time;
    const firingMs = watermarkMs > -Infinity ? this.#schedule.nextFiringMs(watermarkMs) : -Infinity;
    this.#told = { watermarkMs, firingMs, atMs: nowMs };
    this.#output.nowMs = nowMs;
    this.#output.tell({ kind: 'progress', ...this.#time, endedRun: this.endedRun });
  }

  #acceptMark(record: RecordCursor, nowMs: number): void {
    const mark = readMark(record);
    if (mark === undefined) return this.#rejectForeign(record, nowMs);
    this.#sources.observeMark(mark, record.timestampMs);
    const watermarkMs = this.#sources.watermarkMs();
    const endsRun = (this.#sources.endedRun ?? this.endedRun) !== this.endedRun;
    this.hasWork = endsRun || watermarkMs > this.#time.watermarkMs;
    this.#advance(watermarkMs);
  }

  #advance(watermarkMs: number): void {
    const time = this.#time;
    const { allowedLatenessMs } = this.context.pipeline.late;
    time.watermarkMs = Math.max(time.watermarkMs, watermarkMs);
    time.closedThroughMs = Math.max(time.closedThroughMs, time.watermarkMs - allowedLatenessMs);
  }

  /** Its window closed while its partition was idle, so the reconciler must count it. */
  #forward(record: RecordCursor, nowMs: number): void {
    const { pipeline, outbox, tally } = this.context;
    const { partition, offset, timeMs } = this.#stamp;
    const late = outbox.writer(pipeline.topics.late, this.context.partition);
    const verdict = { partition, offset, timeMs, watermarkMs: this.#time.watermarkMs };
    this.#lateWriter.write(late, nowMs, record, record.headerCount - 1, verdict);
    tally.forwarded++;
  }

  #rejectForeign(record: RecordCursor, nowMs: number): void {
    const { pipeline, partition, outbox, tally } = this.context;
    const from = { topic: pipeline.topics.timely, partition, offset: record.offset };
    const detail = `Only the router may write to ${from.topic}. Send records to ${pipeline.source.topic}.`;
    const rejected = outbox.writer(pipeline.topics.rejected, partition);
    writeRejected(rejected, nowMs, record, from, { reason: 'undecodable', detail });
    tally.countRejected('undecodable');
  }
}
