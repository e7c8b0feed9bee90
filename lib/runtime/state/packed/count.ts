import type { Values } from '../../../core/measures.js';
import type { Totaller, Totals } from '../../../core/totals/totals.js';
import { textOf, type ByteRange } from '../../../formats/records/bytes.js';
import type { PackedTable } from './table.js';

/** Counts a record in the totals of a time and a key: in place, unless that takes a BigInt. */
export function countInto(
  table: PackedTable<Totals>,
  totaller: Totaller,
  timeMs: number,
  { bytes, start, end }: ByteRange,
  values: Values,
  isLate: boolean,
): void {
  const at = table.edit(timeMs, bytes, start, end);
  if (at >= 0 && totaller.addPacked(table.numbers, at, values, isLate)) return;
  const key = textOf(bytes, start, end);
  const added = isLate ? totaller.ofLate(values) : totaller.add(totaller.empty(), values);
  table.put(timeMs, key, totaller.merge(table.get(timeMs, key) ?? totaller.empty(), added));
}
