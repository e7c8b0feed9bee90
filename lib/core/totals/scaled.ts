/**
 * Exact decimals as `units / 10 ** scale`. Units are a number while they are a safe integer,
 * which is nearly always, and a BigInt past that.
 */
export type Units = number | bigint;

export const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));
/** Far more than a double tells apart, so that rounding twice does no harm. */
const QUOTIENT_DIGITS = 60;

export function scaleUp(units: Units, digits: number): Units {
  if (typeof units === 'number' && digits < POWERS_OF_TEN.length) {
    const scaled = units * POWERS_OF_TEN[digits];
    if (Math.abs(scaled) <= Number.MAX_SAFE_INTEGER) return scaled;
  }
  return BigInt(units) * 10n ** BigInt(digits);
}

export function addUnits(left: Units, right: Units): Units {
  if (typeof left === 'number' && typeof right === 'number') {
    const sum = left + right;
    if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) return sum;
  }
  return BigInt(left) + BigInt(right);
}

/** Plain digits, with no trailing zero in the fraction. */
export function formatScaled(units: Units, scale: number): string {
  if (scale === 0) return String(units);
  const digits = String(units < 0 ? -units : units).padStart(scale + 1, '0');
  const point = digits.length - scale;
  let end = digits.length;
  while (end > point && digits[end - 1] === '0') end--;
  return (
    (units < 0 ? '-' : '') + digits.slice(0, point) + (end > point ? '.' + digits.slice(point, end) : '')
  );
}

/** The nearest double to a mean, as a JSON number. */
export function formatMean(units: Units, scale: number, count: number): string {
  const divisor = scaleUp(count, scale);
  if (typeof units === 'number' && typeof divisor === 'number') return String(units / divisor);
  const quotient = (BigInt(units) * 10n ** BigInt(QUOTIENT_DIGITS)) / BigInt(count);
  const mean = Number(`${quotient}e-${QUOTIENT_DIGITS + scale}`);
  // JSON has no infinity, so a mean past the doubles keeps its digits.
  return Number.isFinite(mean) ? String(mean) : String(BigInt(units) / BigInt(divisor));
}
