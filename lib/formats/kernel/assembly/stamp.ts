/** The stamp of `wire/stamp.ts`, in format 1, where no measure is a BigInt. */
import { MAX_WIRE_SCALE, MAX_WIRE_TIME_MS } from '../../wire/bounds';
import {
  END,
  HEADER_COUNT,
  HEADERS_START,
  KEY_END,
  KEY_START,
  PARTITION,
  TIME_MS,
  VALUE_BYTES,
} from '../layout';
import { byteAt, NO_VARINT, putRange, putVarint, sizeAt, skipVarint, varintAt, varintSize } from './bytes';
import { setValue } from './fields';
import { skipHeader, skipSized } from './frames';

const VERSION: i32 = 1;
/** The length of `latecomer` and its first seven letters, then the other two. */
const NAME_HEAD: u64 = (u64(0x6d6f6365) << 32) | 0x74616c12;
const NAME_TAIL: u16 = 0x7265;
const NAME_BYTES: i32 = 10;
const ABSENT: i32 = -1;

/** The length of the stamp's value. */
export function stampLength(record: i32, value: i32, measures: i32, partition: i32, offset: i64): i32 {
  const keyLength = load<i32>(record, KEY_END) - load<i32>(record, KEY_START);
  let length = 9 + varintSize(partition) + varintSize(offset) + varintSize(keyLength) + keyLength;
  for (; measures > 0; measures--, value += VALUE_BYTES) {
    // A scale of 15 or less takes one byte.
    length += isNaN(load<f64>(value)) ? 1 : 1 + varintSize(i64(load<f64>(value)));
  }
  return length;
}

export function stampHeaderBytes(length: i32): i32 {
  return NAME_BYTES + varintSize(length) + length;
}

export function putStamp(
  at: i32,
  length: i32,
  record: i32,
  value: i32,
  measures: i32,
  partition: i32,
  offset: i64,
): i32 {
  store<u64>(at, NAME_HEAD);
  store<u16>(at, NAME_TAIL, 8);
  at = putVarint(at + NAME_BYTES, length);
  store<u8>(at, u8(VERSION));
  store<u64>(at, bswap(load<u64>(record, TIME_MS)), 1);
  at = putVarint(putVarint(at + 9, partition), offset);
  const keyStart = load<i32>(record, KEY_START);
  const keyEnd = load<i32>(record, KEY_END);
  at = putRange(putVarint(at, keyEnd - keyStart), keyStart, keyEnd);
  for (; measures > 0; measures--, value += VALUE_BYTES) {
    const units = load<f64>(value);
    at = isNaN(units) ? putVarint(at, ABSENT) : putVarint(putVarint(at, 2 * load<i32>(value, 8)), i64(units));
  }
  return at;
}

/** Reads the last header of a framed record. False unless it is such a stamp. */
export function readStamp(record: i32, value: i32, measures: i32): bool {
  const end = load<i32>(record, END);
  let at = load<i32>(record, HEADERS_START);
  for (let left = load<i32>(record, HEADER_COUNT); left > 1 && at < end; left--) at = skipHeader(at, end);
  if (at >= end || load<u64>(at) !== NAME_HEAD || load<u16>(at, 8) !== NAME_TAIL) return false;
  if (skipSized(at + NAME_BYTES, end) !== end) return false;
  at = skipVarint(at + NAME_BYTES);
  if (at + 12 > end || byteAt(at) !== VERSION || sizeAt(at + 9) < 0) return false;
  store<u64>(record, bswap(load<u64>(at, 1)), TIME_MS);
  if (!(abs(load<f64>(record, TIME_MS)) <= MAX_WIRE_TIME_MS)) return false;
  store<i32>(record, sizeAt(at + 9), PARTITION);
  // The offset is of no use to a run.
  at = skipVarint(skipVarint(at + 9));
  if (sizeAt(at) < 0) return false;
  store<i32>(record, skipVarint(at), KEY_START);
  at = skipSized(at, end);
  store<i32>(record, at, KEY_END);
  for (; measures > 0 && at < end; measures--, value += VALUE_BYTES) {
    const lead = sizeAt(at);
    at = skipVarint(at);
    if (lead === ABSENT) {
      setValue(value, NaN, 0);
      continue;
    }
    const units = varintAt(at);
    if (lead < 0 || lead > 2 * MAX_WIRE_SCALE || (lead & 1) === 1 || units === NO_VARINT) return false;
    setValue(value, f64(units), lead >> 1);
    at = skipVarint(at);
  }
  return measures === 0 && at === end;
}
