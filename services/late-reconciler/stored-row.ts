import type { Totals } from '../../lib/core/totals/totals.js';
import { totalsCodec, type Codec } from '../../lib/formats/wire/totals-codec.js';
import { totalsPacking, type Packing } from '../../lib/runtime/state/packed/packing.js';

/** A row of `updated` as state holds it, by its window's end and its key. */
export interface StoredRow {
  readonly startMs: number;
  /** 0 until it has been written. */
  revision: number;
  readonly totals: Totals;
}

export const rowCodec: Codec<StoredRow> = {
  write(out, { startMs, revision, totals }) {
    out.varint(startMs);
    out.varint(revision);
    totalsCodec.write(out, totals);
  },
  read: (from) => ({ startMs: from.varint(), revision: from.varint(), totals: totalsCodec.read(from) }),
};

export function rowPacking(totalsWidth: number): Packing<StoredRow> {
  const totals = totalsPacking(totalsWidth);
  return {
    ...rowCodec,
    width: 2 + totalsWidth,
    pack(row, numbers, at) {
      numbers[at] = row.startMs;
      numbers[at + 1] = row.revision;
      return totals.pack(row.totals, numbers, at + 2);
    },
    unpack: (numbers, at) => ({
      startMs: numbers[at],
      revision: numbers[at + 1],
      totals: totals.unpack(numbers, at + 2),
    }),
  };
}
