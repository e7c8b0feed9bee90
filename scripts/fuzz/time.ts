/** Times against Temporal and BigInt. */
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Temporal } from 'temporal-polyfill';
import { compilePattern } from '../../lib/core/time/pattern.js';
import { type TimeFormat, timeFormat } from '../../lib/core/time/time-format.js';
import { UTC, zoneNamed } from '../../lib/core/time/zone.js';
import { floorOf, fractionOf } from './fraction.js';
import { amid, damaged, digits, joined, jsonNumber } from './inputs.js';

const FIRST_MS = Date.parse('0001-01-01T00:00:00.000Z');
const LAST_MS = Date.parse('9999-12-31T23:59:59.999Z');
const within = (timeMs: number): number => (timeMs >= FIRST_MS && timeMs <= LAST_MS ? timeMs : NaN);

/** Reads the bytes both ways, for the short cut must never give another answer than the long way. */
function readBothWays(format: TimeFormat, bytes: Buffer): number {
  const text = bytes.toString().trim();
  const timeMs = format.read(text);
  const scannedMs = format.scan(...amid(bytes, '0'));
  if (!Number.isNaN(scannedMs)) assert.equal(scannedMs, timeMs);
  if (Number.isNaN(timeMs)) assert.match(format.explain(text), /^.{1,200}$/);
  else assert.ok(Number.isInteger(within(timeMs)) && !Object.is(timeMs, -0));
  return timeMs;
}

const upTo = (most: number, width = 2): fc.Arbitrary<string> =>
  fc.nat(most).map((value) => String(value).padStart(width, '0'));
const marked = (mark: string, part: fc.Arbitrary<string>): fc.Arbitrary<string> =>
  part.map((text) => mark + text);
const optional = (part: fc.Arbitrary<string>): fc.Arbitrary<string> => fc.oneof(fc.constant(''), part);

export const isoText = joined(
  fc.oneof(upTo(9999, 4), fc.constantFrom('1900', '2000', '2024', '2025')),
  marked('-', upTo(13)),
  marked('-', upTo(32)),
  fc.constantFrom('T', ' ', 't'),
  upTo(23),
  marked(':', upTo(60)),
  optional(joined(marked(':', upTo(61)), optional(joined(fc.constantFrom('.', ','), digits(1, 9))))),
  fc.oneof(
    fc.constantFrom('', 'Z', 'z'),
    joined(fc.constantFrom('+', '-'), upTo(24), optional(joined(fc.constantFrom('', ':'), upTo(59)))),
  ),
);

function temporalMs(text: string, zone: string): number {
  try {
    const time = /(z|[+-][\d:]+)$/i.test(text.slice(10))
      ? Temporal.Instant.from(text)
      : Temporal.PlainDateTime.from(text).toZonedDateTime(zone);
    return text.startsWith('0000') ? NaN : within(time.epochMilliseconds);
  } catch {
    return NaN;
  }
}

export const isoProperty = fc.property(
  isoText,
  fc.constantFrom('UTC', '-03:30', 'Europe/Berlin'),
  (text, name) => {
    // Temporal's polyfill knows a region's rules for some centuries only.
    const zone = name.includes('/') && !/^(19|20)/.test(text) ? 'UTC' : name;
    assert.equal(
      readBothWays(timeFormat('auto', zoneNamed(zone)), Buffer.from(text)),
      temporalMs(text, zone),
    );
  },
);

const NANOS = { seconds: 10n ** 9n, millis: 10n ** 6n, micros: 10n ** 3n, nanos: 1n };
const UNITS = Object.keys(NANOS) as (keyof typeof NANOS)[];

export const epochText = fc.oneof(
  jsonNumber,
  joined(
    fc.constantFrom(
      '631151999',
      '631152000',
      '1767607200',
      '4102444799',
      '4102444800',
      '253402300799',
      '-62135596800',
    ),
    digits(0, 10),
    optional(marked('.', digits(0, 9))),
  ),
);

export const epochProperty = fc.property(
  damaged(epochText, '019.e-'),
  fc.constantFrom('auto', ...UNITS),
  (bytes, unit) => {
    const timeMs = readBothWays(timeFormat(unit, UTC), bytes);
    const count = fractionOf(bytes.toString().trim());
    if (count === undefined && unit === 'auto') return;
    if (!count?.isWithinLimits) return assert.equal(timeMs, NaN);
    const inUnit = (each: keyof typeof NANOS): number =>
      within(Number(floorOf(count.above * NANOS[each], count.below * NANOS.millis)));
    const isPlausible = (each: number): boolean =>
      new Date(each).getUTCFullYear() >= 1990 && new Date(each).getUTCFullYear() <= 2099;
    assert.equal(timeMs, unit === 'auto' ? (UNITS.map(inUnit).find(isPlausible) ?? NaN) : inUnit(unit));
  },
);

const wholeSecond = fc.integer({ min: -30e9, max: 250e9 }).map((seconds) => new Date(seconds * 1000));
const longDate = new Intl.DateTimeFormat('en-US', { dateStyle: 'full', timeStyle: 'long', timeZone: 'UTC' });
const shortDate = new Intl.DateTimeFormat('en-GB', {
  dateStyle: 'medium',
  timeStyle: 'medium',
  timeZone: 'UTC',
});
const writer = fc.constantFrom<(date: Date) => string>(
  (date) => date.toUTCString(),
  (date) => date.toISOString(),
  (date) => date.toISOString().replace(/[-:]/g, ''),
  (date) => longDate.format(date),
  (date) => shortDate.format(date),
);
const auto = timeFormat('auto', UTC);

/** What the runtime writes is read back, and whatever damage makes of it is a time or is explained. */
export const timeTextProperty = fc.property(
  wholeSecond,
  writer,
  damaged(
    fc.oneof(
      isoText,
      fc.tuple(wholeSecond, writer).map(([date, write]) => write(date)),
    ),
    '0129:-+.,/ TZ[]()',
  ),
  (date, write, bytes) => {
    assert.equal(auto.read(write(date)), date.getTime());
    readBothWays(auto, bytes);
  },
);

const PARTS = ['yyyy', 'MM', 'dd', 'HH', 'mm', 'ss', 'SSS'];
const LITERALS = { '': '', '-': '-', ' ': ' ', '.': '.', '(': '(', '\\': '\\', "'T'": 'T', "'o''c'": "o'c" };

/** A time is written in a pattern of any order and read back. A damaged pattern is compiled or plainly refused. */
export const patternProperty = fc.property(
  fc.integer({ min: FIRST_MS, max: LAST_MS }),
  fc.shuffledSubarray(PARTS, { minLength: PARTS.length }),
  fc.constantFrom(...Object.entries(LITERALS)),
  damaged(fc.constantFrom("yyyy-MM-dd'T'HH:mm[:ss[.SSS]]XXX", 'EEE, d MMM yy h:mm a z'), "yMdHm[]'?*(\\"),
  (timeMs, order, [literal, written], broken) => {
    const numbers = new Date(timeMs).toISOString().split(/\D/);
    const text = order.map((part) => numbers[PARTS.indexOf(part)]).join(written);
    assert.equal(compilePattern(order.join(literal))(text, UTC), timeMs);
    try {
      compilePattern(broken.toString())(text, UTC);
    } catch (error) {
      assert.match(String(error), /^Error: The pattern /);
    }
  },
);
