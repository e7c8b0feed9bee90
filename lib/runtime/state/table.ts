import type { ByteString, GroupKey } from '../../core/row.js';
import { ByteReader } from '../../formats/records/bytes.js';
import type { Codec } from '../../formats/wire/totals-codec.js';
import { Cache, Cached } from './cache.js';
import type { Changes } from './changes.js';
import type { LocalStore } from './local-store.js';
import { sortedMap } from './sorted-map.js';
import { decodeTime, encodeTime, isHashed, shortKey, TIME_BYTES, type Order } from './state-key.js';

export interface Entry<Value> {
  readonly timeMs: number;
  readonly key: GroupKey;
  /** To change it in place, call `touch` too. */
  readonly value: Value;
}

/** What a task's tables have taken into memory since its last commit, in entries of the usual size. */
export interface Meter {
  entries: number;
}

export const BYTES_PER_ENTRY = 256;
const reader = new ByteReader();
const inKeyOrder = (left: Cached<unknown>, right: Cached<unknown>): number =>
  left.stateKey < right.stateKey ? -1 : 1;

/**
 * Values by time and group key: the local store's committed entries under a write-back cache.
 * Changes stay in the cache until the task commits, so the store never holds what Kafka does not.
 */
export class Table<Value> {
  readonly #cache = new Cache<Value>();
  /** Entries that the store does not have yet, in order, for scans. They are all dirty. */
  readonly #unstored = sortedMap<Cached<Value>>();
  /** The other dirty entries. */
  readonly #changed: Cached<Value>[] = [];
  readonly #endKey: ByteString;
  /** No entry lies before this key, so scans need not pass over those just removed. */
  #floorKey: ByteString;
  /** `NaN` where it must be looked up. */
  #earliestMs = NaN;
  #prefix = { timeMs: NaN, text: '' };

  constructor(
    private readonly letter: string,
    private readonly order: Order,
    private readonly codec: Codec<Value>,
    private readonly store: LocalStore,
    private readonly meter: Meter,
  ) {
    this.#floorKey = letter;
    this.#endKey = String.fromCharCode(letter.charCodeAt(0) + 1);
  }

  /** By time: the first entry's time, or `Infinity`. */
  get earliestMs(): number {
    if (Number.isNaN(this.#earliestMs)) {
      const first = this.#scan(this.#floorKey, this.#endKey, 1).at(0);
      this.#earliestMs = first?.timeMs ?? Infinity;
      this.#floorKey = first?.stateKey ?? this.#endKey;
    }
    return this.#earliestMs;
  }

  get(timeMs: number, key: GroupKey): Entry<Value> | undefined {
    const entry = this.#find(timeMs, key);
    return entry?.isRemoved ? undefined : entry;
  }

  /** The value, made if there is none, for the caller to change in place. */
  edit(timeMs: number, key: GroupKey, create: () => Value): Value {
    const entry = this.#find(timeMs, key);
    if (entry === undefined || entry.isRemoved) return this.#insert(timeMs, key, create(), entry);
    if (!entry.isDirty) this.touch(entry);
    return entry.value;
  }

  put(timeMs: number, key: GroupKey, value: Value): void {
    this.#insert(timeMs, key, value, this.#find(timeMs, key));
  }

  touch(entry: Entry<Value>): void {
    const cached = entry as Cached<Value>;
    if (cached.isDirty) return;
    cached.isDirty = true;
    if (cached.isStored) this.#changed.push(cached);
    else this.#unstored.set(cached.stateKey, cached);
    this.meter.entries += 1 + Math.floor(cached.key.length / BYTES_PER_ENTRY);
  }

  remove(entry: Entry<Value>): void {
    const cached = entry as Cached<Value>;
    cached.isRemoved = true;
    if (cached.timeMs === this.#earliestMs) this.#earliestMs = NaN;
    if (cached.isStored) return this.touch(cached);
    this.#cache.delete(cached);
    this.#unstored.delete(cached.stateKey);
  }

  /** By time: the first entries, up to a time. */
  through(timeMs: number, limit: number): Entry<Value>[] {
    if (this.earliestMs > timeMs) return [];
    return this.#scan(this.#floorKey, this.letter + encodeTime(timeMs + 1), limit);
  }

  /** By key: a key's first entry at or after a time. */
  firstFrom(timeMs: number, key: GroupKey): Entry<Value> | undefined {
    return this.#scan(this.#stateKey(timeMs, key), this.#stateKey(Infinity, key), 1).at(0);
  }

  /** Adds what has changed, in order. The table must rest until the store has it. */
  drainInto(changes: Changes): void {
    for (const entry of this.#changed.concat(this.#unstored.valuesArray()).sort(inKeyOrder)) {
      entry.isDirty = false;
      entry.isStored = true;
      const out = changes.add(entry.stateKey);
      if (entry.isRemoved) {
        this.#cache.delete(entry);
      } else {
        out.sizedText(isHashed(entry.key) ? entry.key : '');
        this.codec.write(out, entry.value);
      }
    }
    this.#changed.length = 0;
    this.#unstored.clear();
  }

  get cachedCount(): number {
    return this.#cache.size;
  }

  /** None may be dirty. */
  evict(count: number): void {
    this.#cache.evict(count);
  }

  #stateKey(timeMs: number, key: GroupKey): ByteString {
    if (this.order === 'by-key') return `${this.letter}${shortKey(key)}\0${encodeTime(timeMs)}`;
    if (timeMs !== this.#prefix.timeMs) this.#prefix = { timeMs, text: this.letter + encodeTime(timeMs) };
    return this.#prefix.text + shortKey(key);
  }

  #find(timeMs: number, key: GroupKey): Cached<Value> | undefined {
    return this.#cache.get(timeMs, shortKey(key)) ?? this.#fetch(timeMs, key);
  }

  #fetch(timeMs: number, key: GroupKey): Cached<Value> | undefined {
    const stateKey = this.#stateKey(timeMs, key);
    const bytes = stateKey < this.#floorKey ? undefined : this.store.get(stateKey);
    return bytes && this.#load(stateKey, timeMs, key, bytes);
  }

  #insert(timeMs: number, key: GroupKey, value: Value, found?: Cached<Value>): Value {
    const entry =
      found ?? this.#cache.add(new Cached(this.#stateKey(timeMs, key), timeMs, key, value, false));
    entry.value = value;
    entry.isRemoved = false;
    this.touch(entry);
    if (entry.stateKey < this.#floorKey) this.#floorKey = entry.stateKey;
    if (timeMs < this.#earliestMs) this.#earliestMs = timeMs;
    return value;
  }

  /** A key that was hashed stands whole before the value, and replaces `key`. */
  #load(stateKey: ByteString, timeMs: number, key: ByteString, bytes: Buffer): Cached<Value> {
    const wholeKey = reader.reset(bytes).sizedText() || key;
    const value = this.codec.read(reader);
    this.meter.entries += 0.5 + Math.floor(reader.at / BYTES_PER_ENTRY);
    return this.#cache.add(new Cached(stateKey, timeMs, wholeKey, value, true));
  }

  #scan(from: ByteString, to: ByteString, limit: number): Cached<Value>[] {
    const isByTime = this.order === 'by-time';
    const found: Cached<Value>[] = [];
    this.store.scan(from, to, (stateKey, bytes) => {
      const timeMs = decodeTime(stateKey, isByTime ? 1 : stateKey.length - TIME_BYTES);
      const short = isByTime ? stateKey.slice(1 + TIME_BYTES) : stateKey.slice(1, -1 - TIME_BYTES);
      const entry = this.#cache.get(timeMs, short) ?? this.#load(stateKey, timeMs, short, bytes);
      return entry.isRemoved || found.push(entry) < limit;
    });
    const storedCount = found.length;
    for (const [stateKey, entry] of this.#unstored.entries(from)) {
      if (stateKey >= to || found.push(entry) - storedCount === limit) break;
    }
    const isMixed = storedCount > 0 && storedCount < found.length;
    return isMixed ? found.sort(inKeyOrder).slice(0, limit) : found;
  }
}
