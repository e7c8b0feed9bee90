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
import { FAILED, NO_VARINT, sizeAt, skipVarint, varintAt } from './bytes';

/**
 * Gives where a record's value starts, which ends at its `COUNT_START`. It gives `FAILED` unless a sound record
 * with a value lies whole before `limit`, with an offset delta in the range.
 */
export function frame(record: i32, at: i32, limit: i32, leastDelta: i32, untilDelta: i32): i32 {
  store<i32>(record, at, START);
  const length = sizeAt(at);
  at = skipVarint(at);
  const end = at + length;
  if (length < 6 || end > limit) return FAILED;
  // After the attributes, of which none is defined.
  const timestampDeltaMs = varintAt(at + 1);
  at = skipVarint(at + 1);
  const offsetDelta = sizeAt(at);
  if (timestampDeltaMs === NO_VARINT || offsetDelta < leastDelta || offsetDelta >= untilDelta) return FAILED;
  const bodyStart = skipVarint(at);
  at = skipSized(bodyStart, end);
  if (at >= end || sizeAt(at) < 0) return FAILED;
  const countStart = skipSized(at, end);
  if (countStart >= end) return FAILED;
  const headerCount = sizeAt(countStart);
  const headersStart = skipVarint(countStart);
  store<f64>(record, f64(timestampDeltaMs), TIMESTAMP_DELTA_MS);
  store<i32>(record, offsetDelta, OFFSET_DELTA);
  store<i32>(record, bodyStart, BODY_START);
  store<i32>(record, countStart, COUNT_START);
  store<i32>(record, headerCount, HEADER_COUNT);
  store<i32>(record, headersStart, HEADERS_START);
  store<i32>(record, end, END);
  const fits =
    headerCount > 0 ? headerCount <= (end - headersStart) >> 1 : headerCount === 0 && headersStart === end;
  return fits ? skipVarint(at) : FAILED;
}

/** Skips a length, which may be null, and its bytes. It gives one past `end` where they do not fit. */
export function skipSized(at: i32, end: i32): i32 {
  const length = sizeAt(at);
  return length < -1 ? end + 1 : min(skipVarint(at) + max(length, 0), end + 1);
}

export function skipHeader(at: i32, end: i32): i32 {
  return sizeAt(at) < 0 ? end + 1 : skipSized(skipSized(at, end), end);
}
