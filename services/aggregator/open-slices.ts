import type { Values } from '../../lib/core/measures.js';
import type { GroupKey } from '../../lib/core/row.js';
import { recordCount, type Totaller, type Totals } from '../../lib/core/totals/totals.js';
import type { FixedWindows } from '../../lib/core/windows/fixed-windows.js';
import type { ByteRange } from '../../lib/formats/records/bytes.js';
import { countInto } from '../../lib/runtime/state/packed/count.js';
import { totalsPacking } from '../../lib/runtime/state/packed/packing.js';
import type { PackedTable } from '../../lib/runtime/state/packed/table.js';
import type { State } from '../../lib/runtime/state/state.js';
import { FiredSlices } from './fired-slices.js';
import type { EventTime, OpenWindows } from './open-windows.js';
import type { Output } from './output.js';

/**
 * Tumbling, hopping and cumulating windows. A record goes into its slice alone, so it costs the same however
 * much windows overlap. An open slice is also the timer of the window that ends with it, and may be empty.
 */
export class OpenSlices implements OpenWindows {
  readonly #open: PackedTable<Totals>;
  readonly #fired: FiredSlices;
  // From a time that was added until its slice's end, which most records share.
  #lastMs = NaN;
  #lastEndMs = NaN;

  constructor(
    state: State,
    private readonly windows: FixedWindows,
    private readonly totaller: Totaller,
    private readonly time: Readonly<EventTime>,
    private readonly output: Output,
  ) {
    this.#open = state.packedTable('o', totalsPacking(totaller.width));
    this.#fired = new FiredSlices(state, windows, totaller);
  }

  add(key: ByteRange, timeMs: number, values: Values): boolean {
    if (!(timeMs >= this.#lastMs && timeMs < this.#lastEndMs))
      this.#lastEndMs = this.windows.firstEndMs((this.#lastMs = timeMs));
    const endMs = this.#lastEndMs;
    if (endMs - 1 > this.time.watermarkMs) countInto(this.#open, this.totaller, endMs, key, values, false);
    else if (endMs - 1 > this.time.closedThroughMs) this.#fireAgain(key.text(), timeMs, values);
    else return false;
    return true;
  }

  get nextDueMs(): number {
    return this.#open.earliestMs - 1;
  }

  step(limit: number): boolean {
    if (this.nextDueMs > this.time.watermarkMs) return this.#fired.purge(this.time.closedThroughMs, limit);
    // One window at a time, for firing it may set the timer of the next.
    const endMs = this.#open.earliestMs;
    const startMs = this.windows.startMs(endMs);
    const isNeededLater = this.windows.overlap || endMs - 1 > this.time.closedThroughMs;
    for (let slice; limit-- > 0 && (slice = this.#open.takeFirst(endMs));) {
      if (isNeededLater && recordCount(slice.value) > 0) this.#fired.add(slice.key, endMs, slice.value);
      if (this.windows.overlap) this.#fireFromSlices(slice.key, startMs, endMs);
      else this.output.fire(slice.key, startMs, endMs, slice.value);
    }
    return true;
  }

  #fireFromSlices(key: GroupKey, startMs: number, endMs: number): void {
    const { totals, lastSliceEndMs } = this.#fired.sum(key, startMs, endMs);
    this.output.fire(key, startMs, endMs, totals);
    const nextEndMs = this.windows.firstEndMs(endMs);
    if (lastSliceEndMs > this.windows.startMs(nextEndMs)) this.#setTimer(key, nextEndMs);
  }

  /** Within allowed lateness, a record fires again each of its windows that has fired. */
  #fireAgain(key: GroupKey, timeMs: number, values: Values): void {
    const { windows } = this;
    const added = this.totaller.add(this.totaller.empty(), values);
    const lastEndMs = windows.lastEndMs(timeMs);
    let endMs = windows.firstEndMs(timeMs);
    this.#fired.add(key, endMs, added);
    for (; endMs <= lastEndMs; endMs = windows.firstEndMs(endMs)) {
      if (endMs - 1 > this.time.watermarkMs) return this.#setTimer(key, endMs);
      const startMs = windows.startMs(endMs);
      this.output.fire(key, startMs, endMs, this.#fired.sum(key, startMs, endMs).totals, added);
    }
  }

  #setTimer(key: GroupKey, endMs: number): void {
    if (this.#open.get(endMs, key) === undefined) this.#open.put(endMs, key, this.totaller.empty());
  }
}
