import { createRetentionAnchor } from '../../lib/core/lateness.js';
import type { WindowSettings } from '../../lib/core/pipeline.js';
import type { Rejection } from '../../lib/core/reasons.js';
import { formatIso } from '../../lib/core/time/iso.js';
import { Totaller } from '../../lib/core/totals/totals.js';
import { FixedWindows } from '../../lib/core/windows/fixed-windows.js';
import { RecordReader } from '../../lib/formats/record-reader.js';
import { ByteRange } from '../../lib/formats/records/bytes.js';
import type { RecordCursor } from '../../lib/formats/records/cursor.js';
import type { RowFormat } from '../../lib/formats/row-format.js';
import { readFired, type Progress } from '../../lib/formats/wire/fired.js';
import { LateReader } from '../../lib/formats/wire/late.js';
import { readProvenance } from '../../lib/formats/wire/provenance.js';
import { writeRejected } from '../../lib/formats/wire/rejected.js';
import { ifFinite, type Restored, type Service, type ServiceContext } from '../../lib/runtime/service.js';
import type { ServiceStatus } from '../../lib/runtime/status.js';
import type { Ledger } from './ledger.js';
import { Output } from './output.js';
import { SessionLedger } from './session-ledger.js';
import { WindowLedger } from './window-ledger.js';

export const LATE_INPUT = 0;
export const FIRED_INPUT = 1;

type Snapshot = Omit<Progress, 'kind'> & {
  purgedThroughMs: number;
  isAhead: boolean;
  /** Tells `audit` how far releasing has come. */
  nextDueMs: number;
};

/**
 * Folds fired windows and late records into one partition of `updated`. Merging is exact and commutative,
 * so the order in which the two topics are read changes the changelog's steps but never its outcome.
 */
export class Reconciler implements Service {
  hasWork = false;
  endedRun: number | undefined;

  readonly #ledger: Ledger;
  readonly #anchorOf: (timeMs: number) => number;
  readonly #output: Output;
  readonly #reader: RecordReader;
  readonly #late = new LateReader();
  readonly #key = new ByteRange();
  /** The aggregator's, as last told. */
  #progress: Omit<Progress, 'kind'>;
  /** Whether contributions have come since. They may meet old rows, so purging waits for their watermark. */
  #isAhead: boolean;
  /** Rows that end at or before this are gone. It never goes back, whatever the retention becomes. */
  #purgedThroughMs: number;

  constructor(
    private readonly context: ServiceContext,
    window: WindowSettings,
    rows: RowFormat,
  ) {
    const { pipeline, state } = context;
    const restored: Restored<Snapshot> = context.snapshot ?? {};
    this.#progress = {
      watermarkMs: restored.watermarkMs ?? -Infinity,
      closedThroughMs: restored.closedThroughMs ?? -Infinity,
      endedRun: restored.endedRun ?? undefined,
    };
    this.#isAhead = restored.isAhead ?? false;
    this.#purgedThroughMs = restored.purgedThroughMs ?? -Infinity;
    const totaller = new Totaller(pipeline.aggregates);
    this.#output = new Output(context, totaller, rows);
    this.#ledger =
      window.kind === 'session'
        ? new SessionLedger(state, window.gapMs, totaller, this.#output)
        : new WindowLedger(state, new FixedWindows(window), totaller, this.#output);
    this.#anchorOf = createRetentionAnchor(window);
    this.#reader = new RecordReader(pipeline, context.extractor);
    this.#lookForWork();
  }

  accept(input: number, record: RecordCursor, nowMs: number): void {
    this.#output.nowMs = nowMs;
    if (input === LATE_INPUT) return this.#acceptLate(record, nowMs);
    const fired = readFired(record);
    this.#isAhead = fired.kind !== 'progress';
    if (fired.kind !== 'progress') return this.#ledger.addFired(fired);
    const { watermarkMs, closedThroughMs, endedRun } = fired;
    this.#progress = { watermarkMs, closedThroughMs, endedRun };
    this.#lookForWork();
  }

  work(nowMs: number): void {
    const { watermarkMs } = this.#progress;
    this.#output.nowMs = nowMs;
    if (this.#ledger.nextDueMs <= watermarkMs) this.#ledger.release(watermarkMs, this.context.stepRows);
    else this.#ledger.purge(this.#purgedThroughMs, this.context.stepRows);
    this.#lookForWork();
  }

  /** Purging waits for the late records written before this watermark, so that lag expires none of them. */
  requestBarrier(): (() => void) | undefined {
    const { watermarkMs, closedThroughMs, endedRun } = this.#progress;
    const keptMs = this.context.pipeline.updates.retentionMs + this.#ledger.marginMs;
    const throughMs = Math.min(watermarkMs - keptMs, closedThroughMs + 1);
    const purges = throughMs > this.#purgedThroughMs && this.#ledger.oldestEndMs <= throughMs;
    if (!purges && endedRun === this.endedRun) return undefined;
    return () => {
      if (purges) this.#purgedThroughMs = throughMs;
      this.endedRun = endedRun;
      this.#lookForWork();
    };
  }

  snapshot(): Snapshot {
    const { nextDueMs } = this.#ledger;
    return { ...this.#progress, purgedThroughMs: this.#purgedThroughMs, isAhead: this.#isAhead, nextDueMs };
  }

  status(): ServiceStatus {
    return { watermarkMs: ifFinite(this.#progress.watermarkMs), nextDueMs: ifFinite(this.#ledger.nextDueMs) };
  }

  #lookForWork(): void {
    const ledger = this.#ledger;
    const mayPurge = !this.#isAhead && ledger.oldestEndMs <= this.#purgedThroughMs;
    this.hasWork = mayPurge || ledger.nextDueMs <= this.#progress.watermarkMs;
  }

  #acceptLate(record: RecordCursor, nowMs: number): void {
    const reader = this.#reader;
    const rejection = this.#late.read(record)
      ? (this.#expiry() ?? reader.readContent(record))
      : this.#foreign();
    if (rejection !== undefined) return this.#reject(record, rejection, nowMs);
    const key = this.#key.set(reader.key.bytes, 0, reader.key.length);
    this.#ledger.addLate(key, this.#late.timeMs, reader.values, this.#progress.watermarkMs);
    this.#lookForWork();
  }

  #expiry(): Rejection | undefined {
    const { timeMs, watermarkMs } = this.#late;
    const anchorMs = this.#anchorOf(timeMs);
    const isPastRetention = anchorMs + this.context.pipeline.updates.retentionMs <= watermarkMs;
    if (!isPastRetention && anchorMs > this.#purgedThroughMs) return undefined;
    const cause = isPastRetention
      ? `the watermark was ${formatIso(watermarkMs)}`
      : 'its state has been purged';
    const detail = `The window of ${formatIso(timeMs)} is past updates.retention: ${cause}.`;
    return { reason: 'expired', detail };
  }

  #foreign(): Rejection {
    const { topics, source } = this.context.pipeline;
    const detail = `Only the pipeline may write to ${topics.late}. Send records to ${source.topic}.`;
    return { reason: 'undecodable', detail };
  }

  #reject(record: RecordCursor, rejection: Rejection, nowMs: number): void {
    const { pipeline, partition, outbox, tally } = this.context;
    const from = readProvenance(record) ?? { topic: pipeline.topics.late, partition, offset: record.offset };
    writeRejected(outbox.writer(pipeline.topics.rejected, partition), nowMs, record, from, rejection);
    tally.countRejected(rejection.reason);
  }
}
