import { Values } from '../../core/measures.js';
import { ByteRange, ByteReader, fixedBytes, type ByteWriter } from '../records/bytes.js';
import type { RecordCursor } from '../records/cursor.js';
import { HeaderCursor } from '../records/headers.js';
import { int32Size, putInt32, putRange, putVarint, varintSize } from '../records/put.js';
import type { RecordWriter } from '../records/writer.js';
import { MAX_WIRE_SCALE, MAX_WIRE_TIME_MS } from './bounds.js';
import { checkVersion, FORMAT_VERSION } from './version.js';

/**
 * The stamp is the last header of a timely record. It holds all that the router read, so that the aggregator
 * decodes no value: version, time, source partition and offset, group key, then each measure.
 */
const STAMP_HEADER = 'latecomer';
/** The header's name after its length: ten bytes, which are moved as a double and a short. */
const NAME = fixedBytes(String.fromCharCode(2 * STAMP_HEADER.length) + STAMP_HEADER).words;
const [NAME_HEAD, NAME_TAIL, NAME_BYTES] = [NAME.getFloat64(0, true), NAME.getUint16(8, true), 10];
/** A measure starts with twice its scale, plus one where its units follow as text; or with this. */
const ABSENT = -1;
const LEAST_BYTES = 12;
const BIG_UNITS = new RegExp(`^-?\\d{1,${MAX_WIRE_SCALE}}$`);

interface Reading {
  readonly timeMs: number;
  readonly key: ByteWriter;
  readonly values: Values;
}

/** The length of the stamp's value. */
export function stampLength({ key, values }: Reading, partition: number, offset: number): number {
  let length = 9 + int32Size(partition) + varintSize(offset) + int32Size(key.length) + key.length;
  for (let index = 0; index < values.length; index++) {
    const units = values.units[index];
    if (units === Infinity) length += bigLength(values, index);
    else length += Number.isNaN(units) ? 1 : int32Size(2 * values.scales[index]) + varintSize(units);
  }
  return length;
}

/** What a stamp of that length takes as a header. */
export const stampHeaderBytes = (length: number): number => NAME_BYTES + int32Size(length) + length;

/** `length` is what `stampLength` gave. */
export function writeStamped(
  to: RecordWriter,
  timestampMs: number,
  record: RecordCursor,
  reading: Reading,
  partition: number,
  length: number,
): void {
  const out = to.pass(timestampMs, record, 1, stampHeaderBytes(length));
  putStamp(out, reading, partition, record.offset, length);
}

function putStamp(
  out: ByteWriter,
  reading: Reading,
  partition: number,
  offset: number,
  length: number,
): void {
  const { bytes, words } = out;
  const { key, values } = reading;
  words.setFloat64(out.length, NAME_HEAD, true);
  words.setUint16(out.length + 8, NAME_TAIL, true);
  let at = putInt32(bytes, out.length + NAME_BYTES, length);
  bytes[at] = FORMAT_VERSION;
  words.setFloat64(at + 1, reading.timeMs);
  at = putVarint(bytes, putInt32(bytes, at + 9, partition), offset);
  at = putRange(out, putInt32(bytes, at, key.length), key, 0, key.length);
  for (let index = 0; index < values.length; index++) {
    const units = values.units[index];
    if (units === Infinity) at = putBig(bytes, at, values, index);
    else if (Number.isNaN(units)) at = putInt32(bytes, at, ABSENT);
    else at = putVarint(bytes, putInt32(bytes, at, 2 * values.scales[index]), units);
  }
  out.length = at;
}

function bigLength({ bigUnits, scales }: Values, index: number): number {
  const { length } = String(bigUnits[index]);
  return int32Size(2 * scales[index] + 1) + int32Size(length) + length;
}

function putBig(bytes: Buffer, at: number, { bigUnits, scales }: Values, index: number): number {
  const digits = String(bigUnits[index]);
  at = putInt32(bytes, putInt32(bytes, at, 2 * scales[index] + 1), digits.length);
  return at + bytes.write(digits, at, 'latin1');
}

export class StampReader {
  timeMs = 0;
  partition = 0;
  readonly key = new ByteRange();
  readonly values: Values;

  readonly #header = new HeaderCursor();
  readonly #reader = new ByteReader();
  #offsetAt = 0;

  constructor(measureCount: number) {
    this.values = new Values(measureCount);
  }

  /** Few callers want it, so it is decoded when asked for. */
  get offset(): number {
    return this.#reader.reset(this.#reader.bytes, this.#offsetAt).varint();
  }

  /** False where the record has no stamp that a router could have written. */
  read(record: RecordCursor): boolean {
    const { bytes, words, end } = record;
    const start = record.headerCount === 1 ? record.headersStart : this.#lastHeaderStart(record);
    if (start + NAME_BYTES + LEAST_BYTES >= end) return false;
    if (words.getFloat64(start, true) !== NAME_HEAD || words.getUint16(start + 8, true) !== NAME_TAIL)
      return false;
    const from = this.#reader.reset(bytes, start + NAME_BYTES);
    if (from.int32() + from.at !== end) return false;
    checkVersion(from.byte(), 'A record of the timely topic');
    this.timeMs = words.getFloat64(from.at);
    from.at += 8;
    this.partition = from.int32();
    let at = (this.#offsetAt = from.at);
    while (bytes[at++] > 0x7f);
    from.at = at;
    const keyLength = from.int32();
    this.key.set(bytes, from.at, (from.at += keyLength));
    const isWithinBounds = Math.abs(this.timeMs) <= MAX_WIRE_TIME_MS && this.partition >= 0 && keyLength >= 0;
    return isWithinBounds && this.#readValues(from, end);
  }

  #readValues(from: ByteReader, end: number): boolean {
    const { values } = this;
    for (let index = 0; index < values.length; index++) {
      const lead = from.int32();
      if (lead === ABSENT) {
        values.setAbsent(index);
      } else if (lead < 0 || lead >> 1 > MAX_WIRE_SCALE) {
        return false;
      } else if (lead & 1) {
        const digits = from.sizedText();
        if (!BIG_UNITS.test(digits)) return false;
        values.setBig(index, BigInt(digits), lead >> 1);
      } else {
        const units = from.varint();
        if (!Number.isSafeInteger(units)) return false;
        values.set(index, units, lead >> 1);
      }
    }
    return from.at === end;
  }

  #lastHeaderStart(record: RecordCursor): number {
    const header = this.#header.reset(record);
    while (header.next());
    return record.headerCount === 0 ? record.end : header.start;
  }
}
