/** The records of a batch, as `RecordCursor` walks them. */
import {
  BODY_START,
  COUNT_START,
  END,
  HEADER_COUNT,
  HEADERS_START,
  OFFSET_DELTA,
  START,
  TIMESTAMP_DELTA_MS,
} from '../layout';
import { NO_VARINT, position, readSize, readVarint, seek } from './bytes';

/** The value of the record that was framed last. It ends at the record's `COUNT_START`. */
export let valueStart: i32 = 0;

/** False unless a sound record with a value lies whole before `limit`, with an offset delta in the range. */
export function frame(record: i32, at: i32, limit: i32, leastDelta: i32, untilDelta: i32): bool {
  seek(at);
  const length = readSize();
  const end = position + length;
  if (length < 6 || end > limit) return false;
  seek(position + 1); // Attributes, of which none is defined.
  const timestampDeltaMs = readVarint();
  const offsetDelta = readSize();
  if (timestampDeltaMs === NO_VARINT || offsetDelta < leastDelta || offsetDelta >= untilDelta) return false;
  store<i32>(record, position, BODY_START);
  const keyLength = readSize();
  if (keyLength < -1 || position + keyLength > end) return false;
  seek(position + max(keyLength, 0));
  const valueLength = readSize();
  if (valueLength < 0 || position + valueLength > end) return false;
  valueStart = position;
  seek(position + valueLength);
  store<i32>(record, position, COUNT_START);
  const headerCount = readSize();
  store<f64>(record, f64(timestampDeltaMs), TIMESTAMP_DELTA_MS);
  store<i32>(record, at, START);
  store<i32>(record, offsetDelta, OFFSET_DELTA);
  store<i32>(record, headerCount, HEADER_COUNT);
  store<i32>(record, position, HEADERS_START);
  store<i32>(record, end, END);
  return headerCount > 0 ? headerCount <= (end - position) >> 1 : headerCount === 0 && position === end;
}

/** Where the value of the header that was skipped last starts. */
export let headerValueStart: i32 = 0;

/** Gives the position after one header, or one past `end` where it does not fit. */
export function skipHeader(at: i32, end: i32): i32 {
  seek(at);
  const nameLength = readSize();
  if (nameLength < 0 || position + nameLength >= end) return end + 1;
  seek(position + nameLength);
  const valueLength = readSize();
  headerValueStart = position;
  return valueLength < -1 ? end + 1 : min(position + max(valueLength, 0), end + 1);
}
