/** ISO 8601 on the hot path: the one spelling that is written, and the usual ones that are read from bytes. */
import { clockMs, dateMs, DAY_MS, HOUR_MS, inRange, MINUTE_MS } from './calendar.js';
import { UTC, type Zone } from './zone.js';

const [PLUS, COMMA, DASH, DOT, COLON, SPACE, T, Z, ZERO] = Buffer.from('+,-.: TZ0');
const WRITTEN_LENGTH = 24;

const padded = (count: number, width: number, after: string): string[] =>
  Array.from({ length: count }, (_, value) => String(value).padStart(width, '0') + after);
const SECONDS = padded(60, 2, '.');
const MILLIS = padded(1000, 3, 'Z');

/** Times come in clusters, so the text up to the minute is kept, in a slot that the minute picks. */
const SLOTS = 1021;
const slotMinutes = new Float64Array(SLOTS).fill(NaN);
const slotTexts = new Array<string>(SLOTS).fill('');

/** As `Date.prototype.toISOString` writes it. */
export function formatIso(timeMs: number): string {
  const minute = Math.floor(timeMs / MINUTE_MS);
  const slot = Math.abs(minute % SLOTS) | 0;
  if (slotMinutes[slot] !== minute) {
    slotTexts[slot] = new Date(minute * MINUTE_MS).toISOString().slice(0, -'00.000Z'.length);
    slotMinutes[slot] = minute;
  }
  const restMs = (timeMs - minute * MINUTE_MS) | 0;
  return slotTexts[slot] + SECONDS[(restMs / 1000) | 0] + MILLIS[restMs % 1000];
}

/** The time that `formatIso` wrote as these bytes, or `NaN` where it would never write them. */
export function parseIsoBytes(bytes: Buffer, start: number, end: number): number {
  if (end - start === WRITTEN_LENGTH && hasWrittenShape(bytes, start)) {
    const timeMs = scanIso(bytes, start, end, UTC);
    if (!Number.isNaN(timeMs)) return timeMs;
  }
  // A watermark or a window's end can lie just outside the years that a record may have.
  if (end - start > WRITTEN_LENGTH + 3) return NaN;
  const text = bytes.toString('latin1', start, end);
  const timeMs = Date.parse(text);
  return !Number.isNaN(timeMs) && formatIso(timeMs) === text ? timeMs : NaN;
}

function hasWrittenShape(bytes: Buffer, at: number): boolean {
  const isPlainClock = twoDigits(bytes, at + 11) < 24 && twoDigits(bytes, at + 17) < 60;
  return isPlainClock && bytes[at + 10] === T && bytes[at + 19] === DOT && bytes[at + 23] === Z;
}

/**
 * Reads `2026-01-05T10:00:00`, with `T` or a space, any fraction, and `Z`, an offset or neither.
 * It gives `NaN` for all else, and allocates nothing.
 */
export function scanIso(bytes: Buffer, start: number, end: number, zone: Zone): number {
  if (end - start < 19 || bytes[start + 4] !== DASH || bytes[start + 7] !== DASH) return NaN;
  if (bytes[start + 10] !== T && bytes[start + 10] !== SPACE) return NaN;
  if (bytes[start + 13] !== COLON || bytes[start + 16] !== COLON) return NaN;
  let at = start + 19;
  let milli = 0;
  if (at < end && (bytes[at] === DOT || bytes[at] === COMMA)) {
    let weight = 100;
    for (at++; at < end && (bytes[at] - ZERO) >>> 0 <= 9; at++) {
      milli += (bytes[at] - ZERO) * weight;
      weight = (weight / 10) | 0;
    }
    if (weight === 100) return NaN;
  }
  const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
  const wallMs =
    dateMs(year, twoDigits(bytes, start + 5), twoDigits(bytes, start + 8)) +
    clockMs(twoDigits(bytes, start + 11), twoDigits(bytes, start + 14), twoDigits(bytes, start + 17), milli);
  if (Number.isNaN(wallMs)) return NaN;
  if (at === end) return inRange(zone.toInstantMs(wallMs));
  return inRange(at + 1 === end && bytes[at] === Z ? wallMs : wallMs - scanOffsetMs(bytes, at, end));
}

function scanOffsetMs(bytes: Buffer, at: number, end: number): number {
  const length = end - at;
  if (length !== 3 && length !== 5 && !(length === 6 && bytes[at + 3] === COLON)) return NaN;
  const minutes = length === 3 ? 0 : twoDigits(bytes, end - 2);
  const sizeMs = twoDigits(bytes, at + 1) * HOUR_MS + minutes * MINUTE_MS;
  if (minutes >= 60 || sizeMs >= DAY_MS) return NaN;
  return bytes[at] === PLUS ? sizeMs : bytes[at] === DASH ? -sizeMs : NaN;
}

/** Past the range of every part of a time. Unlike `NaN`, it keeps the arithmetic in integers. */
const NOT_DIGITS = 10_000;

function twoDigits(bytes: Buffer, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >>> 0 <= 9 && ones >>> 0 <= 9 ? tens * 10 + ones : NOT_DIGITS;
}
