/**
 * The kernel's exports, which `../kernel.ts` describes. It allocates nothing, and reaches nothing but its own memory.
 * It never rejects a record: at one that it does not know for sure, it stops.
 */
import {
  BODY_START,
  COUNT_START,
  END,
  HEADER_COUNT,
  HEADERS_START,
  INPUT,
  IS_LATE,
  KEY_BYTES,
  KEY_END,
  KEY_START,
  KEYS,
  MAX_KEY_BYTES,
  MAX_RECORDS,
  MAX_VALUES,
  NEXT,
  OFFSET_DELTA,
  OUTPUT,
  PARTITION,
  PLAN_MEASURE_COUNT,
  PLAN_TIME_PATH,
  RECORD_BYTES,
  RECORDS,
  TIME_MS,
  USED_WAYS,
  VALUE_BYTES,
  VALUES,
  WAY_BYTES,
  WAYS,
} from '../layout';
import { FAILED, putRange, putVarint, varintSize } from './bytes';
import { partitionOf, putKey, readValues } from './fields';
import { frame } from './frames';
import { fieldOf, readShape } from './json';
import { keepsHeaders, LATE_HEADER_COUNT, lateHeaderBytes, putLateHeaders } from './late';
import { putStamp, readStamp, stampHeaderBytes, stampLength } from './stamp';
import { readTime } from './time';

/** What a frame and a stamp may add to a record, less key and measures. It covers a late one's offset too. */
const MOST_ADDED_BYTES: i32 = 64;
const MOST_MEASURE_BYTES: i32 = 9;

function recordOf(index: i32): i32 {
  return RECORDS + index * RECORD_BYTES;
}

function valuesOf(index: i32, measures: i32): i32 {
  return VALUES + index * measures * VALUE_BYTES;
}

/** Closes the input with zeros, and gives how many records there is room for. */
function begin(length: i32, most: i32, measures: i32): i32 {
  v128.store(INPUT + length, i8x16.splat(0));
  v128.store(INPUT + length, i8x16.splat(0), 16);
  return min(min(most, MAX_RECORDS), MAX_VALUES / max(measures, 1));
}

function mostBytes(record: i32, measures: i32, lateBytes: i32): i32 {
  const keyLength = load<i32>(record, KEY_END) - load<i32>(record, KEY_START);
  const ownBytes = load<i32>(record, END) - load<i32>(record, BODY_START);
  return ownBytes + MOST_ADDED_BYTES + max(keyLength + measures * MOST_MEASURE_BYTES, lateBytes);
}

export function readSource(
  length: i32,
  most: i32,
  leastDelta: i32,
  untilDelta: i32,
  partitions: i32,
  roomBytes: i32,
  lateFixedBytes: i32,
): i32 {
  const measures = load<i32>(PLAN_MEASURE_COUNT);
  most = begin(length, most, measures);
  let count = 0;
  for (
    let at = INPUT, keyStart = KEYS;
    count < most && keyStart + MAX_KEY_BYTES <= KEYS + KEY_BYTES;
    count++
  ) {
    const record = recordOf(count);
    const valueStart = frame(record, at, INPUT + length, leastDelta, untilDelta);
    if (valueStart === FAILED || !keepsHeaders(record)) break;
    if (!readShape(valueStart, load<i32>(record, COUNT_START))) break;
    const timeMs = readTime(fieldOf(load<i32>(PLAN_TIME_PATH)));
    const keyEnd = putKey(keyStart);
    if (isNaN(timeMs) || keyEnd === FAILED || !readValues(valuesOf(count, measures))) break;
    store<f64>(record, timeMs, TIME_MS);
    store<i32>(record, keyStart, KEY_START);
    store<i32>(record, keyEnd, KEY_END);
    store<i32>(record, partitionOf(keyStart, keyEnd, partitions), PARTITION);
    store<i32>(record, 0, IS_LATE);
    if ((roomBytes -= mostBytes(record, measures, lateHeaderBytes(lateFixedBytes, 0))) < 0) break;
    at = load<i32>(record, END);
    keyStart = keyEnd;
    leastDelta = load<i32>(record, OFFSET_DELTA) + 1;
  }
  return count;
}

export function sortOut(count: i32, lateFixedBytes: i32): i32 {
  const measures = load<i32>(PLAN_MEASURE_COUNT);
  let usedCount = 0;
  for (let index = count - 1; index >= 0; index--) {
    const record = recordOf(index);
    const isLate = load<i32>(record, IS_LATE);
    const number = 2 * load<i32>(record, PARTITION) + isLate;
    const way = WAYS + number * WAY_BYTES;
    if (load<i32>(way, 4) === 0) store<i32>(usedCount++ << 2, number, USED_WAYS);
    store<i32>(record, load<i32>(way), NEXT);
    store<i32>(way, index);
    store<i32>(way, load<i32>(way, 4) + 1, 4);
    store<i32>(
      way,
      load<i32>(way, 8) + mostBytes(record, measures, isLate * lateHeaderBytes(lateFixedBytes, 0)),
      8,
    );
  }
  return usedCount;
}

export function write(
  number: i32,
  firstDelta: i32,
  deltaMs: f64,
  partition: i32,
  baseOffset: f64,
  lateFixedBytes: i32,
): i32 {
  const measures = load<i32>(PLAN_MEASURE_COUNT);
  const way = WAYS + number * WAY_BYTES;
  const isLate = (number & 1) === 1;
  const untilDelta = firstDelta + load<i32>(way, 4);
  let at = OUTPUT;
  for (let delta = firstDelta, index = load<i32>(way); delta < untilDelta; delta++) {
    const record = recordOf(index);
    const values = valuesOf(index, measures);
    const offset = i64(baseOffset) + load<i32>(record, OFFSET_DELTA);
    const length = isLate ? 0 : stampLength(record, values, measures, partition, offset);
    const headerCount = load<i32>(record, HEADER_COUNT) + (isLate ? LATE_HEADER_COUNT : 1);
    const bodyStart = load<i32>(record, BODY_START);
    const countStart = load<i32>(record, COUNT_START);
    const headersStart = load<i32>(record, HEADERS_START);
    const end = load<i32>(record, END);
    const addedBytes = isLate ? lateHeaderBytes(lateFixedBytes, offset) : stampHeaderBytes(length);
    const bodyBytes = countStart - bodyStart + varintSize(headerCount) + end - headersStart + addedBytes;
    at = putVarint(at, 1 + varintSize(i64(deltaMs)) + varintSize(delta) + bodyBytes);
    store<u8>(at, 0);
    at = putVarint(putVarint(at + 1, i64(deltaMs)), delta);
    at = putRange(putVarint(putRange(at, bodyStart, countStart), headerCount), headersStart, end);
    at = isLate
      ? putLateHeaders(at, lateFixedBytes, record, offset)
      : putStamp(at, length, record, values, measures, partition, offset);
    index = load<i32>(record, NEXT);
  }
  v128.store(way, i8x16.splat(0));
  return at - OUTPUT;
}

export function readStamps(length: i32, most: i32, leastDelta: i32, untilDelta: i32, measures: i32): i32 {
  most = begin(length, most, measures);
  let count = 0;
  for (let at = INPUT; count < most; count++) {
    const record = recordOf(count);
    if (frame(record, at, INPUT + length, leastDelta, untilDelta) === FAILED) break;
    if (!readStamp(record, valuesOf(count, measures), measures)) break;
    at = load<i32>(record, END);
    leastDelta = load<i32>(record, OFFSET_DELTA) + 1;
  }
  return count;
}
