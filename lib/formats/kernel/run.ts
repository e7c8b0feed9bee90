import type { RecordCursor } from '../records/cursor.js';
import type { Kernel } from './kernel.js';
import { INPUT, INPUT_BYTES, RECORD_BYTES, RECORDS, START } from './layout.js';

/** For fewer records, a run costs more than it saves. */
const LEAST_RECORDS = 4;
const MOST_RESTING_RECORDS = 256;

/** The part of a batch that the kernel has read, from a cursor's record on. */
export class Run {
  /** Of the kernel's input. */
  length = 0;
  leastDelta = 0;
  untilDelta = 0;

  /** Copying in costs by the byte, so where runs are short, less is offered. */
  #offeredBytes = INPUT_BYTES;
  /** Where they are too short to pay, records go by between attempts. */
  #restRecords = 0;
  #nextRestRecords = 0;

  constructor(private readonly kernel: Kernel) {}

  /** Copies records before offset `stopAt` into the kernel. False where no run is worth trying. */
  begin(record: RecordCursor, stopAt: number): boolean {
    if (record.left + 1 < LEAST_RECORDS || record.valueLength < 0 || this.#restRecords-- > 0) return false;
    const { bytes, start } = record;
    const wanted = Math.max(this.#offeredBytes, 2 * LEAST_RECORDS * (record.end - start));
    this.length = bytes.copy(this.kernel.bytes, INPUT, start, start + Math.min(wanted, INPUT_BYTES));
    this.leastDelta = record.offset - record.baseOffset;
    this.untilDelta = Math.min(stopAt - record.baseOffset, 2 ** 30);
    return true;
  }

  /** Moves the cursor to the last of the `count` records that were taken. False where there were none. */
  end(record: RecordCursor, count: number): boolean {
    const isShort = count < LEAST_RECORDS;
    this.#restRecords = isShort ? this.#nextRestRecords : 0;
    this.#nextRestRecords = isShort ? Math.min(2 * this.#nextRestRecords + 1, MOST_RESTING_RECORDS) : 0;
    if (count === 0) return false;
    const bytes = this.kernel.ints[(RECORDS + (count - 1) * RECORD_BYTES + START) >> 2] - INPUT;
    record.skip(count - 1, bytes);
    if (record.left > 0) this.#offeredBytes = Math.max(2 * bytes, this.#offeredBytes >> 1);
    return true;
  }
}
