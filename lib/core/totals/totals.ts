import { measureIndex, measuresOf, type Values } from '../measures.js';
import type { Aggregate } from '../pipeline.js';
import { addUnits, formatMean, formatScaled, POWERS_OF_TEN, scaleUp, type Units } from './scaled.js';

/**
 * The running aggregates of some records: how many, how many of them late, then for each aggregate of a
 * field its count of values, units and scale. Merging is exact and commutative, so order never matters.
 */
export type Totals = Units[];

const RECORDS = 0;
const LATE_RECORDS = 1;

export const recordCount = (totals: Totals): number => totals[RECORDS] as number;
export const lateCount = (totals: Totals): number => totals[LATE_RECORDS] as number;

const FUNCTIONS: readonly Aggregate['fn'][] = ['count', 'min', 'max', 'avg', 'sum'];
const [COUNT, MIN, MAX, AVG] = FUNCTIONS.keys();

interface Slot {
  /** A number, for comparing text from a settings file is slow. */
  readonly fn: number;
  readonly measure: number;
  readonly at: number;
}

/** The arithmetic of `Totals` for one list of aggregates. */
export class Totaller {
  readonly #slots: Slot[] = [];
  /** For each aggregate; a plain count has none. */
  readonly #columns: (Slot | undefined)[];
  readonly #empty: Totals = [0, 0];
  readonly #nextUnits: Float64Array;

  constructor(aggregates: readonly Aggregate[]) {
    const measures = measuresOf(aggregates);
    this.#columns = aggregates.map((aggregate) => {
      if (aggregate.path === undefined) return undefined;
      const slot = {
        fn: FUNCTIONS.indexOf(aggregate.fn),
        measure: measureIndex(measures, aggregate),
        at: this.#empty.length,
      };
      this.#slots.push(slot);
      this.#empty.push(0, 0, 0);
      return slot;
    });
    this.#nextUnits = new Float64Array(this.#slots.length);
  }

  /** How many numbers totals have. */
  get width(): number {
    return this.#empty.length;
  }

  empty(): Totals {
    return this.#empty.slice();
  }

  add(totals: Totals, values: Values): Totals {
    (totals[RECORDS] as number)++;
    for (const slot of this.#slots) {
      const units = values.units[slot.measure];
      if (Number.isNaN(units)) continue;
      const exact = units === Infinity ? values.bigUnits[slot.measure] : units;
      combine(totals, slot, 1, exact, values.scales[slot.measure]);
    }
    return totals;
  }

  /** As `add`, for totals that lie in `numbers` from `base`. False, with nothing changed, where they might not fit. */
  addPacked(numbers: Float64Array, base: number, values: Values, isLate: boolean): boolean {
    const slots = this.#slots;
    const next = this.#nextUnits;
    for (let index = 0; index < slots.length; index++) {
      const { fn, measure, at } = slots[index];
      let units = values.units[measure];
      let own = numbers[base + at + 1];
      next[index] = Number.isNaN(units) ? NaN : own;
      if (Number.isNaN(units) || fn === COUNT) continue;
      const finerBy = values.scales[measure] - (numbers[base + at + 2] | 0);
      if (finerBy >= POWERS_OF_TEN.length || 0 - finerBy >= POWERS_OF_TEN.length) return false;
      if (finerBy > 0) own *= POWERS_OF_TEN[finerBy];
      else if (finerBy < 0) units *= POWERS_OF_TEN[0 - finerBy];
      if (Math.abs(own) + Math.abs(units) > Number.MAX_SAFE_INTEGER) return false;
      if (fn !== MIN && fn !== MAX) next[index] = own + units;
      else next[index] = numbers[base + at] === 0 || (fn === MIN ? units < own : units > own) ? units : own;
    }
    numbers[base + RECORDS]++;
    if (isLate) numbers[base + LATE_RECORDS]++;
    for (let index = 0; index < slots.length; index++) {
      if (Number.isNaN(next[index])) continue;
      const { fn, measure, at } = slots[index];
      numbers[base + at]++;
      numbers[base + at + 1] = next[index];
      if (fn !== COUNT && values.scales[measure] > numbers[base + at + 2])
        numbers[base + at + 2] = values.scales[measure];
    }
    return true;
  }

  /** The totals of one late record. */
  ofLate(values: Values): Totals {
    const totals = this.add(this.empty(), values);
    totals[LATE_RECORDS] = 1;
    return totals;
  }

  merge(into: Totals, from: Totals): Totals {
    (into[RECORDS] as number) += recordCount(from);
    (into[LATE_RECORDS] as number) += lateCount(from);
    for (const slot of this.#slots) {
      const count = from[slot.at] as number;
      if (count > 0) combine(into, slot, count, from[slot.at + 1], from[slot.at + 2] as number);
    }
    return into;
  }

  /** Each aggregate as a JSON number or `null`. */
  cells(totals: Totals): string[] {
    return this.#columns.map((slot) => {
      if (slot === undefined) return String(recordCount(totals));
      const count = totals[slot.at] as number;
      if (slot.fn === COUNT) return String(count);
      if (count === 0) return 'null';
      const units = totals[slot.at + 1];
      const scale = totals[slot.at + 2] as number;
      return slot.fn === AVG ? formatMean(units, scale, count) : formatScaled(units, scale);
    });
  }
}

function combine(totals: Totals, { fn, at }: Slot, count: number, units: Units, scale: number): void {
  const hadNone = totals[at] === 0;
  (totals[at] as number) += count;
  if (fn === COUNT) return;
  const ownScale = totals[at + 2] as number;
  const own = scale > ownScale ? scaleUp(totals[at + 1], scale - ownScale) : totals[at + 1];
  const other = scale < ownScale ? scaleUp(units, ownScale - scale) : units;
  if (scale > ownScale) totals[at + 2] = scale;
  if (fn === MIN) totals[at + 1] = hadNone || other < own ? other : own;
  else if (fn === MAX) totals[at + 1] = hadNone || other > own ? other : own;
  else totals[at + 1] = addUnits(own, other);
}
