/** The headers that `LateWriter` adds. */
import { END, HEADER_COUNT, HEADERS_START, LATE_HEADERS, TIME_MS, WATERMARK_MS } from '../layout';
import { putDigits, putRange } from './bytes';
import { skipHeader } from './frames';
import { putIso } from './time';

export const LATE_HEADER_COUNT: i32 = 5;
/** `event_time` and `wm` with their lengths, up to their values. */
const TIME_NAME_BYTES: i32 = 12;
const WATERMARK_NAME_BYTES: i32 = 4;
const ISO_BYTES: i32 = 24;

/** Whether a record's headers are sound, and none starts as one that ours would replace: `src_`, `event_ti` or `wm`. */
export function keepsHeaders(record: i32): bool {
  const end = load<i32>(record, END);
  let at = load<i32>(record, HEADERS_START);
  for (let left = load<i32>(record, HEADER_COUNT); left > 0; left--) {
    if (at >= end) return false;
    const name = load<u64>(at, 1);
    // A length of several bytes might spell a short name's too.
    if (load<u8>(at) > 0x7f || u32(name) === 0x5f637273 || u16(name) === 0x6d77) return false;
    if (u32(name) === 0x6e657665 && u32(name >> 32) === 0x69745f74) return false;
    at = skipHeader(at, end);
  }
  return at === end;
}

function digitCount(value: i64): i32 {
  let count = 1;
  for (let limit: i64 = 10; value >= limit; limit *= 10) count++;
  return count;
}

/** `LATE_HEADERS` holds `fixedBytes`: all that comes before the offset's length, and then those two names. */
export function lateHeaderBytes(fixedBytes: i32, offset: i64): i32 {
  return fixedBytes + 1 + digitCount(offset) + 2 * ISO_BYTES;
}

export function putLateHeaders(at: i32, fixedBytes: i32, record: i32, offset: i64): i32 {
  const watermarkName = LATE_HEADERS + fixedBytes - WATERMARK_NAME_BYTES;
  const timeName = watermarkName - TIME_NAME_BYTES;
  at = putRange(at, LATE_HEADERS, timeName);
  store<u8>(at, u8(2 * digitCount(offset)));
  at = putDigits(at + 1, offset, digitCount(offset));
  at = putIso(putRange(at, timeName, watermarkName), load<f64>(record, TIME_MS));
  return putIso(
    putRange(at, watermarkName, watermarkName + WATERMARK_NAME_BYTES),
    load<f64>(record, WATERMARK_MS),
  );
}
