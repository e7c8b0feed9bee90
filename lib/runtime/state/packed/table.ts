import type { ByteString, GroupKey } from '../../../core/row.js';
import { ByteReader, ByteWriter, textOf } from '../../../formats/records/bytes.js';
import type { Changes } from '../changes.js';
import type { LocalStore } from '../local-store.js';
import { decodeTime, encodeTime, isHashed, MAX_PLAIN_KEY_BYTES, shortKey, TIME_BYTES } from '../state-key.js';
import { BYTES_PER_ENTRY, type Entry, type Meter } from '../table.js';
import { NewRows } from './new-rows.js';
import type { Packing } from './packing.js';
import { NO_ROW, PackedRows } from './rows.js';
import { StoredRows } from './stored-rows.js';

/** The store has a row of this time and key. */
const STORED = 1;
/** Added since the last commit, perhaps in place of a stored row that was removed. */
const NEW = 2;
const DIRTY = 4;
/** Without `STORED`, nothing more is to be done for the row, and it is waste. */
const REMOVED = 8;
/** Its value did not fit the numbers. */
const LOOSE = 16;
const TOLERATED_WASTE_ROWS = 1024;

const reader = new ByteReader();

/**
 * A `Table` by time, stored alike, for the values that every record or row touches. It keeps no object for an
 * entry that packs, so a value is changed only by `edit` or `put`.
 */
export class PackedTable<Value> {
  readonly #rows: PackedRows;
  readonly #new: NewRows;
  readonly #stored: StoredRows;
  readonly #key = new ByteWriter();
  #looseValues = new Map<number, Value>();
  /** Of the rows that are filed under a hash. */
  #wholeKeys = new Map<number, GroupKey>();
  #wasteRows = 0;
  /** `NaN` where it must be looked up. */
  #earliestMs = NaN;

  constructor(
    private readonly letter: string,
    private readonly packing: Packing<Value>,
    store: LocalStore,
    private readonly meter: Meter,
  ) {
    const rows = (this.#rows = new PackedRows(packing.width));
    const load = (stateKey: ByteString, bytes: Buffer): number => this.#load(stateKey, bytes);
    this.#new = new NewRows(rows, (row) => this.#isLive(row));
    this.#stored = new StoredRows(letter, store, load, (row) => (rows.flags[row] & (NEW | REMOVED)) === 0);
  }

  /** The first entry's time, or `Infinity`. */
  get earliestMs(): number {
    if (Number.isNaN(this.#earliestMs)) {
      const stored = this.#stored.first();
      this.#earliestMs = Math.min(
        this.#new.earliestMs,
        stored === NO_ROW ? Infinity : this.#rows.timeOf(stored),
      );
    }
    return this.#earliestMs;
  }

  /** Holds the packed values, until the next call. */
  get numbers(): Float64Array {
    return this.#rows.numbers;
  }

  /**
   * Where in `numbers` a value lies, for the caller to change. One that is made is all zeros.
   * -1 where it must be changed by `get` and `put`.
   */
  edit(timeMs: number, bytes: Buffer, start: number, end: number): number {
    const rows = this.#rows;
    let row = end - start > MAX_PLAIN_KEY_BYTES ? NO_ROW : rows.find(timeMs, bytes, start, end);
    if (row === NO_ROW || (rows.flags[row] & (DIRTY | REMOVED | LOOSE)) !== DIRTY) {
      row = this.#open(timeMs, textOf(bytes, start, end));
      if (rows.flags[row] & LOOSE) return -1;
    }
    return rows.numbersAt(row);
  }

  get(timeMs: number, key: GroupKey): Value | undefined {
    const row = this.#find(timeMs, key);
    return this.#isLive(row) ? this.#valueOf(row) : undefined;
  }

  put(timeMs: number, key: GroupKey, value: Value): void {
    this.#setValue(this.#open(timeMs, key), value);
  }

  /** Removes an entry, and gives its value. */
  take(timeMs: number, key: GroupKey): Value | undefined {
    const row = this.#find(timeMs, key);
    return this.#isLive(row) ? this.#remove(row) : undefined;
  }

  /** Removes the first entry, if it is at or before a time. */
  takeFirst(throughMs: number): Entry<Value> | undefined {
    if (this.earliestMs > throughMs || this.earliestMs === Infinity) return undefined;
    const rows = this.#rows;
    const stored = this.#stored.first();
    // Later rows may be added between any two calls, and would be sorted again each time.
    const added = this.#new.earliestMs === this.earliestMs ? this.#new.first() : NO_ROW;
    const row = stored === NO_ROW || (added !== NO_ROW && rows.compare(added, stored) < 0) ? added : stored;
    const key = this.#wholeKeys.get(row) ?? rows.keyOf(row);
    return { timeMs: rows.timeOf(row), key, value: this.#remove(row) };
  }

  /** Adds what has changed, in order. The table must rest until the store has it. */
  drainInto(changes: Changes): void {
    const rows = this.#rows;
    const { flags } = rows;
    const dirty: number[] = [];
    for (let row = 0; row < rows.count; row++) if (flags[row] & DIRTY) dirty.push(row);
    let prefix = { timeMs: NaN, text: '' };
    for (const row of dirty.sort(rows.compare)) {
      const timeMs = rows.timeOf(row);
      if (timeMs !== prefix.timeMs) prefix = { timeMs, text: this.letter + encodeTime(timeMs) };
      const out = changes.add(prefix.text, rows.keyOf(row));
      if (flags[row] & REMOVED) {
        this.#waste(row);
      } else {
        flags[row] = (flags[row] & LOOSE) | STORED;
        out.sizedText(this.#wholeKeys.get(row) ?? '');
        this.packing.write(out, this.#valueOf(row));
      }
    }
    this.#new.clear();
    this.#stored.forgetAll();
  }

  warm(bytes: number): number {
    return this.#rows.warm(bytes);
  }

  get cachedCount(): number {
    return this.#rows.count - this.#wasteRows;
  }

  /** Forgets at least so many of the oldest rows, and any outsize ones. None may be dirty. */
  evict(count: number): void {
    if (count === 0 && this.#wholeKeys.size === 0 && !this.#isWasteful()) return;
    // Compacting moves every row, so it makes room for a while.
    let left = count > 0 ? Math.max(count, this.cachedCount >> 3) : 0;
    this.#compact((row) => left-- <= 0 && !this.#wholeKeys.has(row));
  }

  #isLive(row: number): boolean {
    return row !== NO_ROW && (this.#rows.flags[row] & REMOVED) === 0;
  }

  #valueOf(row: number): Value {
    const rows = this.#rows;
    if (rows.flags[row] & LOOSE) return this.#looseValues.get(row)!;
    return this.packing.unpack(rows.numbers, rows.numbersAt(row));
  }

  #setValue(row: number, value: Value): void {
    const rows = this.#rows;
    if (this.packing.pack(value, rows.numbers, rows.numbersAt(row))) {
      rows.flags[row] &= ~LOOSE;
    } else {
      rows.flags[row] |= LOOSE;
      this.#looseValues.set(row, value);
    }
  }

  /** It leaves the short key in `#key`. */
  #findInMemory(timeMs: number, short: ByteString): number {
    const key = this.#key;
    key.length = 0;
    key.text(short);
    return this.#rows.find(timeMs, key.bytes, 0, key.length);
  }

  #find(timeMs: number, key: GroupKey): number {
    const short = shortKey(key);
    const row = this.#findInMemory(timeMs, short);
    return row === NO_ROW && this.#stored.hasTime(timeMs) ? this.#stored.find(timeMs, short) : row;
  }

  /** A live and dirty row, made if there is none. */
  #open(timeMs: number, key: GroupKey): number {
    if (this.#isWasteful()) this.#compact(() => true);
    const rows = this.#rows;
    let row = this.#find(timeMs, key);
    if (!this.#isLive(row)) {
      const stored = row === NO_ROW ? 0 : rows.flags[row] & STORED;
      if (stored) this.#waste(row);
      row = rows.add(timeMs, this.#key.bytes, 0, this.#key.length, NEW | stored);
      if (isHashed(key)) this.#wholeKeys.set(row, key);
      this.#new.add(row);
      if (timeMs < this.#earliestMs) this.#earliestMs = timeMs;
    }
    this.#touch(row, key.length);
    return row;
  }

  #touch(row: number, keyBytes: number): void {
    if (this.#rows.flags[row] & DIRTY) return;
    this.#rows.flags[row] |= DIRTY;
    this.meter.entries += 1 + Math.floor(keyBytes / BYTES_PER_ENTRY);
  }

  #remove(row: number): Value {
    const rows = this.#rows;
    const value = this.#valueOf(row);
    if (rows.flags[row] & NEW) this.#new.remove(row);
    if (rows.timeOf(row) === this.#earliestMs) this.#earliestMs = NaN;
    if (rows.flags[row] & STORED) {
      this.#touch(row, 0);
      rows.flags[row] |= REMOVED;
    } else {
      this.#waste(row);
    }
    return value;
  }

  #waste(row: number): void {
    this.#rows.flags[row] = REMOVED;
    this.#wasteRows++;
  }

  #isWasteful(): boolean {
    return this.#wasteRows > TOLERATED_WASTE_ROWS + this.cachedCount;
  }

  /** A key that was hashed stands whole before the value. */
  #load(stateKey: ByteString, bytes: Buffer): number {
    const timeMs = decodeTime(stateKey, 1);
    const found = this.#findInMemory(timeMs, stateKey.slice(1 + TIME_BYTES));
    if (found !== NO_ROW) return found;
    const row = this.#rows.add(timeMs, this.#key.bytes, 0, this.#key.length, STORED);
    const wholeKey = reader.reset(bytes).sizedText();
    if (wholeKey !== '') this.#wholeKeys.set(row, wholeKey);
    this.#setValue(row, this.packing.read(reader));
    this.meter.entries += 0.5 + Math.floor(reader.at / BYTES_PER_ENTRY);
    return row;
  }

  /** Drops the waste, and the rows that are not wanted. The others get new numbers. */
  #compact(isWanted: (row: number) => boolean): void {
    const rows = this.#rows;
    const [looseValues, wholeKeys] = [new Map<number, Value>(), new Map<number, GroupKey>()];
    rows.keep((row, newRow) => {
      if (rows.flags[row] === REMOVED || !isWanted(row)) return false;
      if (rows.flags[row] & LOOSE) looseValues.set(newRow, this.#valueOf(row));
      if (this.#wholeKeys.has(row)) wholeKeys.set(newRow, this.#wholeKeys.get(row)!);
      return true;
    });
    this.#looseValues = looseValues;
    this.#wholeKeys = wholeKeys;
    this.#wasteRows = 0;
    this.#stored.forgetRows();
    this.#new.clear();
    for (let row = 0; row < rows.count; row++)
      if ((rows.flags[row] & (NEW | REMOVED)) === NEW) this.#new.add(row);
  }
}
