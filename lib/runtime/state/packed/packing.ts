import type { Totals } from '../../../core/totals/totals.js';
import { totalsCodec, type Codec } from '../../../formats/wire/totals-codec.js';

/** How a value lies in `width` doubles, beside how it is stored. */
export interface Packing<Value> extends Codec<Value> {
  readonly width: number;
  /** False where it does not fit. */
  pack(value: Value, numbers: Float64Array, at: number): boolean;
  unpack(numbers: Float64Array, at: number): Value;
}

/** Totals fit unless one is a BigInt. Zeros are empty totals. */
export function totalsPacking(width: number): Packing<Totals> {
  return {
    ...totalsCodec,
    width,
    pack(totals, numbers, at) {
      for (let index = 0; index < width; index++) {
        const units = totals[index];
        if (typeof units === 'bigint') return false;
        numbers[at + index] = units;
      }
      return true;
    },
    unpack(numbers, at) {
      const totals: Totals = [];
      for (let index = 0; index < width; index++) totals.push(numbers[at + index]);
      return totals;
    },
  };
}
