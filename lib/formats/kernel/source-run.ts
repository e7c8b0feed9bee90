import type { Pipeline } from '../../core/pipeline.js';
import type { Shape } from '../json/shape.js';
import type { RecordCursor } from '../records/cursor.js';
import type { RecordWriter } from '../records/writer.js';
import { fixedLateHeaders } from '../wire/late.js';
import type { Kernel } from './kernel.js';
import {
  IS_LATE,
  LATE_HEADERS,
  MAX_TARGETS,
  OUTPUT,
  OUTPUT_BYTES,
  RECORD_BYTES,
  RECORDS,
  TIME_MS,
  TIMESTAMP_DELTA_MS,
  USED_WAYS,
  WATERMARK_MS,
  WAY_BYTES,
  WAYS,
} from './layout.js';
import { canPlan, planFields, planShape } from './plan.js';
import { Run } from './run.js';

/** Where one source partition's records go. */
export interface Ways {
  readonly partition: number;
  readonly timely: readonly RecordWriter[];
  readonly late: readonly RecordWriter[];
  /** The most that a record may take before our headers are added. */
  readonly maxRecordBytes: number;
}

/** Source records in bulk: read, judged by the caller, and written to `timely` and `late`. */
export class SourceRun {
  readonly #run: Run;
  readonly #lateHeaders: Buffer;
  readonly #roomBytes: number;
  #shape: Shape | undefined;

  private constructor(
    private readonly kernel: Kernel,
    private readonly pipeline: Pipeline,
    private readonly ways: Ways,
  ) {
    this.#run = new Run(kernel);
    this.#lateHeaders = fixedLateHeaders(pipeline.source.topic, ways.partition);
    this.#roomBytes = Math.min(ways.maxRecordBytes, OUTPUT_BYTES);
  }

  /** Undefined for a pipeline whose records the kernel cannot read. */
  static create(kernel: Kernel, pipeline: Pipeline, ways: Ways): SourceRun | undefined {
    return canPlan(pipeline) && ways.timely.length <= MAX_TARGETS
      ? new SourceRun(kernel, pipeline, ways)
      : undefined;
  }

  /**
   * How many records from this one on have the shape, and no reason to be rejected but `future`.
   * Unless it gives -1, for a run that was not tried, `write` must follow.
   */
  read(record: RecordCursor, stopAt: number, shape: Shape | undefined): number {
    const run = this.#run;
    shape ??= this.#shape;
    if (shape === undefined || !run.begin(record, stopAt)) return -1;
    this.#plan(shape);
    const { length, leastDelta, untilDelta } = run;
    const partitions = this.ways.timely.length;
    return this.kernel.exports.readSource(
      length,
      record.left + 1,
      leastDelta,
      untilDelta,
      partitions,
      this.#roomBytes,
      this.#lateHeaders.length,
    );
  }

  timeOf(index: number): number {
    return this.kernel.doubles[(RECORDS + index * RECORD_BYTES + TIME_MS) >> 3];
  }

  timestampDeltaOf(index: number): number {
    return this.kernel.doubles[(RECORDS + index * RECORD_BYTES + TIMESTAMP_DELTA_MS) >> 3];
  }

  /** A record is timely unless this is called. */
  setLate(index: number, watermarkMs: number): void {
    this.kernel.ints[(RECORDS + index * RECORD_BYTES + IS_LATE) >> 2] = 1;
    this.kernel.doubles[(RECORDS + index * RECORD_BYTES + WATERMARK_MS) >> 3] = watermarkMs;
  }

  /** Writes the first `count` records, and moves the cursor to the last of them. False where there are none. */
  write(record: RecordCursor, count: number, nowMs: number): boolean {
    const { exports, ints, bytes } = this.kernel;
    const { partition, timely, late } = this.ways;
    const lateBytes = this.#lateHeaders.length;
    for (let used = exports.sortOut(count, lateBytes) - 1; used >= 0; used--) {
      const way = ints[(USED_WAYS >> 2) + used];
      const to = (way & 1 ? late : timely)[way >> 1];
      const at = (WAYS + way * WAY_BYTES) >> 2;
      to.appendFramed(nowMs, ints[at + 1], ints[at + 2], (firstDelta, deltaMs) =>
        bytes.subarray(
          OUTPUT,
          OUTPUT + exports.write(way, firstDelta, deltaMs, partition, record.baseOffset, lateBytes),
        ),
      );
    }
    return this.#run.end(record, count);
  }

  #plan(shape: Shape): void {
    const { kernel } = this;
    if (kernel.planner !== this) {
      planFields(kernel, this.pipeline);
      this.#lateHeaders.copy(kernel.bytes, LATE_HEADERS);
    }
    if (kernel.planner !== this || shape !== this.#shape) planShape(kernel, shape);
    kernel.planner = this;
    this.#shape = shape;
  }
}
