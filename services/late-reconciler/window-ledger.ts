import type { Values } from '../../lib/core/measures.js';
import type { GroupKey } from '../../lib/core/row.js';
import type { Totaller, Totals } from '../../lib/core/totals/totals.js';
import type { FixedWindows } from '../../lib/core/windows/fixed-windows.js';
import type { ByteRange } from '../../lib/formats/records/bytes.js';
import type { Contribution, OpenSession } from '../../lib/formats/wire/fired.js';
import { countInto } from '../../lib/runtime/state/packed/count.js';
import { totalsPacking } from '../../lib/runtime/state/packed/packing.js';
import type { PackedTable } from '../../lib/runtime/state/packed/table.js';
import type { State } from '../../lib/runtime/state/state.js';
import type { Ledger } from './ledger.js';
import type { Output } from './output.js';
import { rowPacking, type StoredRow } from './stored-row.js';

/** Rows of tumbling, hopping and cumulating windows. Late records wait until their window has fired. */
export class WindowLedger implements Ledger {
  readonly marginMs = 0;
  readonly #held: PackedTable<Totals>;
  readonly #rows: PackedTable<StoredRow>;

  constructor(
    state: State,
    private readonly windows: FixedWindows,
    private readonly totaller: Totaller,
    private readonly output: Output,
  ) {
    this.#held = state.packedTable('h', totalsPacking(totaller.width));
    this.#rows = state.packedTable('r', rowPacking(totaller.width));
  }

  addLate(key: ByteRange, timeMs: number, values: Values, watermarkMs: number): void {
    const { windows, totaller } = this;
    const lastEndMs = windows.lastEndMs(timeMs);
    for (let endMs = windows.firstEndMs(timeMs); endMs <= lastEndMs; endMs = windows.firstEndMs(endMs)) {
      if (endMs - 1 <= watermarkMs) this.#write(key.text(), endMs, totaller.ofLate(values));
      else countInto(this.#held, totaller, endMs, key, values, true);
    }
  }

  addFired(fired: Contribution | OpenSession): void {
    if (fired.kind !== 'contribution') return;
    const { key, endMs, totals } = fired;
    const held = this.#held.take(endMs, key);
    this.#write(key, endMs, held ? this.totaller.merge(totals, held) : totals);
  }

  get nextDueMs(): number {
    return this.#held.earliestMs - 1;
  }

  release(watermarkMs: number, limit: number): void {
    for (let held; limit-- > 0 && (held = this.#held.takeFirst(watermarkMs + 1));) {
      this.#write(held.key, held.timeMs, held.value);
    }
  }

  get oldestEndMs(): number {
    return this.#rows.earliestMs;
  }

  purge(throughMs: number, limit: number): void {
    while (limit > 0 && this.#rows.takeFirst(throughMs)) limit--;
  }

  #write(key: GroupKey, endMs: number, totals: Totals): void {
    const row = this.#rows.get(endMs, key) ?? {
      startMs: this.windows.startMs(endMs),
      revision: 0,
      totals: this.totaller.empty(),
    };
    this.output.add(key, endMs, row, totals);
    this.#rows.put(endMs, key, row);
  }
}
