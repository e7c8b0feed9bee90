import type { ByteString } from '../../../core/row.js';
import type { LocalStore } from '../local-store.js';
import { encodeTime } from '../state-key.js';
import { NO_ROW } from './rows.js';

const READ_AHEAD_ROWS = 256;
/** `replay` never commits, so nothing else would bound them. */
const REMEMBERED_TIMES = 16_384;

/** One table's part of the local store, which stays as it is from one commit to the next. */
export class StoredRows {
  /** The first stored rows, the last of them first. */
  readonly #ahead: number[] = [];
  readonly #endKey: ByteString;
  /** Every stored row before this key is outdated, so scans need not pass over them. */
  #floorKey: ByteString;
  /** By time: the start of its state keys, and whether the store has any. */
  readonly #times = new Map<number, { prefix: ByteString; isStored: boolean }>();

  /** `load` gives the row in memory for a stored one. `isCurrent`: it has been neither removed nor replaced. */
  constructor(
    private readonly letter: string,
    private readonly store: LocalStore,
    private readonly load: (stateKey: ByteString, bytes: Buffer) => number,
    private readonly isCurrent: (row: number) => boolean,
  ) {
    this.#floorKey = letter;
    this.#endKey = String.fromCharCode(letter.charCodeAt(0) + 1);
  }

  /** Spares a look-up for each key of a new window. */
  hasTime(timeMs: number): boolean {
    return this.#time(timeMs).isStored;
  }

  find(timeMs: number, short: ByteString): number {
    const stateKey = this.#time(timeMs).prefix + short;
    const bytes = this.store.get(stateKey);
    return bytes === undefined ? NO_ROW : this.load(stateKey, bytes);
  }

  first(): number {
    const ahead = this.#ahead;
    while (ahead.length > 0 && !this.isCurrent(ahead[ahead.length - 1])) ahead.pop();
    if (ahead.length === 0 && this.#floorKey < this.#endKey) this.#readAhead();
    return ahead.length > 0 ? ahead[ahead.length - 1] : NO_ROW;
  }

  /** For when rows get other numbers. */
  forgetRows(): void {
    this.#ahead.length = 0;
    this.#times.clear();
  }

  /** For when the store is about to change. */
  forgetAll(): void {
    this.forgetRows();
    this.#floorKey = this.letter;
  }

  #readAhead(): void {
    const ahead = this.#ahead;
    let floorKey = this.#endKey;
    this.store.scan(this.#floorKey, this.#endKey, (stateKey, bytes) => {
      const row = this.load(stateKey, bytes);
      if (this.isCurrent(row) && ahead.push(row) === 1) floorKey = stateKey;
      return ahead.length < READ_AHEAD_ROWS;
    });
    ahead.reverse();
    this.#floorKey = floorKey;
  }

  #time(timeMs: number): { prefix: ByteString; isStored: boolean } {
    return this.#times.get(timeMs) ?? this.#lookUpTime(timeMs);
  }

  #lookUpTime(timeMs: number): { prefix: ByteString; isStored: boolean } {
    const time = { prefix: this.letter + encodeTime(timeMs), isStored: false };
    this.store.scan(time.prefix, this.letter + encodeTime(timeMs + 1), () => !(time.isStored = true));
    if (this.#times.size >= REMEMBERED_TIMES) this.#times.clear();
    this.#times.set(timeMs, time);
    return time;
  }
}
