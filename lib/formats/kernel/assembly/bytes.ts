/** Varints, digits and copies. Each `put` takes a position and gives the one after what it wrote. */

/** In place of a position: the record is not one for the kernel. */
export const FAILED: i32 = 0;

/** Where `readVarint` reads next. */
export let position: i32 = 0;

export function seek(at: i32): void {
  position = at;
}

export function byteAt(at: i32): i32 {
  return load<u8>(at);
}

export function isDigit(byte: i32): bool {
  return u32(byte - 0x30) <= 9;
}

/** Zig-zag, as in Kafka. One of more than seven bytes reads as `NO_VARINT`. */
export function readVarint(): i64 {
  let at = position;
  let byte = byteAt(at++);
  let bits = i64(byte & 0x7f);
  for (let shift: i64 = 7; byte > 0x7f; shift += 7) {
    if (shift === 49) return NO_VARINT;
    byte = byteAt(at++);
    bits |= i64(byte & 0x7f) << shift;
  }
  position = at;
  return (bits >> 1) ^ -(bits & 1);
}

export const NO_VARINT: i64 = i64.MIN_VALUE;

/** A length, count or offset delta, of -1 or more. Anything else reads as -2. */
export function readSize(): i32 {
  const size = readVarint();
  return size >= -1 && size < 0x4000_0000 ? i32(size) : -2;
}

export function varintSize(value: i64): i32 {
  return ((70 - i32(clz(((value << 1) ^ (value >> 63)) | 1))) * 37) >> 8;
}

export function putVarint(at: i32, value: i64): i32 {
  let rest = u64((value << 1) ^ (value >> 63));
  for (; rest > 0x7f; rest >>= 7) store<u8>(at++, u8(rest | 0x80));
  store<u8>(at, u8(rest));
  return at + 1;
}

/** It may write up to 15 bytes more. */
export function putRange(at: i32, start: i32, end: i32): i32 {
  for (let done = 0; done < end - start; done += 16) v128.store(at + done, v128.load(start + done));
  return at + end - start;
}

export function putDigits(at: i32, value: u64, count: i32): i32 {
  for (let last = at + count - 1; last >= at; last--, value /= 10) store<u8>(last, u8(0x30 + (value % 10)));
  return at + count;
}
