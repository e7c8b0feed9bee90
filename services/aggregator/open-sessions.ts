import type { Values } from '../../lib/core/measures.js';
import type { Totaller, Totals } from '../../lib/core/totals/totals.js';
import type { ByteRange } from '../../lib/formats/records/bytes.js';
import { totalsCodec, type Codec } from '../../lib/formats/wire/totals-codec.js';
import type { State } from '../../lib/runtime/state/state.js';
import type { Entry, Table } from '../../lib/runtime/state/table.js';
import type { EventTime, OpenWindows } from './open-windows.js';
import type { Output } from './output.js';

/** Records of one session: the first's and the last's time, and their totals. */
interface Stretch {
  firstMs: number;
  lastMs: number;
  readonly totals: Totals;
}

const stretchCodec: Codec<Stretch> = {
  write(out, { firstMs, lastMs, totals }) {
    out.varint(firstMs);
    out.varint(lastMs);
    totalsCodec.write(out, totals);
  },
  read: (from) => ({ firstMs: from.varint(), lastMs: from.varint(), totals: totalsCodec.read(from) }),
};

/**
 * Sessions. Time is cut into slices one gap long. All of a key's records in a slice share a session,
 * so a record costs one look-up, as in a tumble. The slices are joined as the watermark passes:
 * 1. A slice that can take no more records becomes a session that ends a gap after its last record.
 * 2. When that end comes, the session joins the next slice if that starts in time, and else fires.
 */
export class OpenSessions implements OpenWindows {
  /** By the slice's last millisecond. */
  readonly #slices: Table<Stretch>;
  /** By the session's end. */
  readonly #ending: Table<Stretch>;
  readonly #empty: () => Stretch;

  constructor(
    state: State,
    private readonly gapMs: number,
    private readonly totaller: Totaller,
    private readonly time: Readonly<EventTime>,
    private readonly output: Output,
  ) {
    this.#slices = state.table('o', stretchCodec);
    this.#ending = state.table('e', stretchCodec);
    this.#empty = () => ({ firstMs: Infinity, lastMs: -Infinity, totals: totaller.empty() });
  }

  add(key: ByteRange, timeMs: number, values: Values): boolean {
    if (timeMs <= this.time.watermarkMs) return false;
    const slice = this.#slices.edit(this.#sliceOf(timeMs), key.text(), this.#empty);
    if (timeMs < slice.firstMs) slice.firstMs = timeMs;
    if (timeMs > slice.lastMs) slice.lastMs = timeMs;
    this.totaller.add(slice.totals, values);
    return true;
  }

  get nextDueMs(): number {
    return Math.min(this.#slices.earliestMs, this.#ending.earliestMs);
  }

  step(limit: number): boolean {
    const { watermarkMs } = this.time;
    const sliceMs = this.#slices.earliestMs;
    // Sessions go first, while the slice that they may join is still there.
    const ending = this.#ending.through(Math.min(sliceMs, watermarkMs), limit);
    for (const session of ending) this.#joinOrFire(session);
    if (ending.length > 0 || sliceMs > watermarkMs) return ending.length > 0;
    for (const slice of this.#slices.through(sliceMs, limit)) {
      this.#slices.remove(slice);
      this.#ending.put(slice.value.lastMs + this.gapMs, slice.key, slice.value);
    }
    return true;
  }

  #joinOrFire(session: Entry<Stretch>): void {
    const { timeMs: endMs, key } = session;
    const { firstMs, lastMs, totals } = session.value;
    this.#ending.remove(session);
    const next = this.#slices.get(this.#sliceOf(endMs), key);
    if (next === undefined || next.value.firstMs > endMs)
      return this.output.fire(key, firstMs, endMs, totals);
    next.value.firstMs = firstMs;
    this.totaller.merge(next.value.totals, totals);
    this.#slices.touch(next);
    const isFirstJoin = this.#sliceOf(firstMs) === this.#sliceOf(lastMs);
    if (isFirstJoin) this.output.tell({ kind: 'open-session', key, startMs: firstMs });
  }

  #sliceOf(timeMs: number): number {
    return (Math.floor(timeMs / this.gapMs) + 1) * this.gapMs - 1;
  }
}
