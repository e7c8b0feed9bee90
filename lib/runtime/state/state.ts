import type { Codec } from '../../formats/wire/totals-codec.js';
import { Changes } from './changes.js';
import type { LocalStore } from './local-store.js';
import type { Packing } from './packed/packing.js';
import { PackedTable } from './packed/table.js';
import type { Order } from './state-key.js';
import { Table, type Meter } from './table.js';

const WARMED_BYTES_PER_RECORD = 200;

/** One task's tables. */
export class State {
  readonly #tables: Pick<Table<unknown>, 'drainInto' | 'cachedCount' | 'evict'>[] = [];
  readonly #packed: PackedTable<unknown>[] = [];
  readonly #changes = new Changes();
  readonly #meter: Meter = { entries: 0 };

  constructor(private readonly store: LocalStore) {}

  /** How much memory a commit would let go, in entries. */
  get uncommittedEntries(): number {
    return this.#meter.entries;
  }

  /** `letter` starts the table's keys in the state topic, so it is part of the stored format. */
  table<Value>(letter: string, codec: Codec<Value>, order: Order = 'by-time'): Table<Value> {
    const table = new Table(letter, order, codec, this.store, this.#meter);
    this.#tables.push(table);
    return table;
  }

  packedTable<Value>(letter: string, packing: Packing<Value>): PackedTable<Value> {
    const table = new PackedTable(letter, packing, this.store, this.#meter);
    this.#packed.push(table);
    this.#tables.push(table);
    return table;
  }

  /**
   * Brings rows into the processor's cache before so many records use them. Records streaming by have pushed
   * them out, and reading them in order is ten times as fast as missing them one by one.
   */
  warm(records: number): void {
    for (const table of this.#packed) table.warm(records * WARMED_BYTES_PER_RECORD);
  }

  /** Valid until the next call. */
  drain(): Changes {
    const changes = this.#changes;
    changes.clear();
    for (const table of this.#tables) table.drainInto(changes);
    this.#meter.entries = 0;
    return changes;
  }

  /** Shrinks each table's cache in proportion. Call it once the store has what `drain` gave. */
  trimCache(maxEntries: number): void {
    const total = this.#tables.reduce((sum, table) => sum + table.cachedCount, 0);
    const excessShare = total > maxEntries ? 1 - maxEntries / total : 0;
    for (const table of this.#tables) table.evict(Math.ceil(table.cachedCount * excessShare));
  }
}
