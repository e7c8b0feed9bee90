/** The proleptic Gregorian calendar, in plain arithmetic so that it allocates nothing. */

export const MINUTE_MS = 60_000;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 86_400_000;

/** The first and last millisecond of the years 1 to 9999. */
const MIN_TIME_MS = -62_135_596_800_000;
export const MAX_TIME_MS = 253_402_300_799_999;

const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const DAYS_BEFORE_1970 = 719_162;

const isLeapYear = (year: number): boolean => (year & 3) === 0 && (year % 100 !== 0 || year % 400 === 0);

/** Midnight of a date in the years 1 to 9999, or `NaN` where there is no such date. */
export function dateMs(year: number, month: number, day: number): number {
  if (!(year >= 1 && year <= 9999 && month >= 1 && month <= 12 && day >= 1)) return NaN;
  const leapDay = isLeapYear(year) ? 1 : 0;
  const monthStart = DAYS_BEFORE_MONTH[month - 1] + (month > 2 ? leapDay : 0);
  if (monthStart + day > DAYS_BEFORE_MONTH[month] + (month > 1 ? leapDay : 0)) return NaN;
  const past = year - 1;
  const centuries = (past / 100) | 0;
  const yearStart = past * 365 + (past >> 2) - centuries + (centuries >> 2);
  return (yearStart + monthStart + day - 1 - DAYS_BEFORE_1970) * DAY_MS;
}

/** Midnight of a year's nth day, counted from 1, or `NaN`. */
export function ordinalDateMs(year: number, day: number): number {
  return day >= 1 && day <= (isLeapYear(year) ? 366 : 365) ? dateMs(year, 1, 1) + (day - 1) * DAY_MS : NaN;
}

/** Midnight of an ISO week date, or `NaN`. A week belongs to the year that holds its Thursday. */
export function weekDateMs(year: number, week: number, weekday: number): number {
  const fourthMs = dateMs(year, 1, 4);
  const thursdayMs = fourthMs + (4 - weekdayOf(fourthMs) + (week - 1) * 7) * DAY_MS;
  const exists = week >= 1 && thursdayMs <= dateMs(year, 12, 31) && weekday >= 1 && weekday <= 7;
  return exists ? thursdayMs + (weekday - 4) * DAY_MS : NaN;
}

/** 1 for Monday to 7 for Sunday. */
export function weekdayOf(wallMs: number): number {
  return ((((Math.floor(wallMs / DAY_MS) + 3) % 7) + 7) % 7) + 1;
}

/**
 * The time since midnight, or `NaN` where no clock shows it. `24:00:00` is the day's end, and a leap second
 * is read as the second before it, so that it stays in its own minute.
 */
export function clockMs(hour: number, minute: number, second: number, milli: number): number {
  if (hour === 24 && minute === 0 && second === 0 && milli === 0) return DAY_MS;
  if (!(hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && second >= 0 && second <= 60)) return NaN;
  return hour * HOUR_MS + minute * MINUTE_MS + (second === 60 ? 59 : second) * 1000 + milli;
}

/** The time itself if it lies in the years 1 to 9999, or else `NaN`. */
export function inRange(timeMs: number): number {
  return timeMs >= MIN_TIME_MS && timeMs <= MAX_TIME_MS ? timeMs : NaN;
}
