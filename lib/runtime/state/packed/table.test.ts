import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Values } from '../../../core/measures.js';
import { Totaller } from '../../../core/totals/totals.js';
import { ByteRange, ByteReader } from '../../../formats/records/bytes.js';
import { totalsCodec } from '../../../formats/wire/totals-codec.js';
import { MemoryStore } from '../memory-store.js';
import { State } from '../state.js';
import { countInto } from './count.js';
import { NewRows } from './new-rows.js';
import { totalsPacking } from './packing.js';

const totaller = new Totaller(
  ['sum', 'min', 'max', 'avg', 'count'].map((fn) => ({ column: fn, fn, path: 'v' })),
);

/** A small BigInt is stored as text until its row is read again, so the bytes may differ. */
function decoded(bytes) {
  const from = new ByteReader().reset(bytes);
  return [from.sizedText(), String(totalsCodec.read(from)), bytes.length - from.at];
}

/** A packed table beside a plain one, each over a store of its own. They must never differ. */
class Pair {
  stores = [new MemoryStore(), new MemoryStore()];

  constructor() {
    this.restart();
  }

  restart() {
    this.states = this.stores.map((store) => new State(store));
    this.packed = this.states[0].packedTable('t', totalsPacking(totaller.width));
    this.plain = this.states[1].table('t', totalsCodec);
  }

  count({ timeMs, key, units, scale, isLate }) {
    const values = new Values(2);
    if (typeof units === 'bigint') values.setBig(0, units, scale);
    else values.set(0, units, scale);
    values.set(1, Number.isNaN(units) ? NaN : 1, 0);
    const range = new ByteRange().set(Buffer.from(`..${key}.`, 'latin1'), 2, 2 + key.length);
    countInto(this.packed, totaller, timeMs, range, values, isLate);
    const added = isLate ? totaller.ofLate(values) : totaller.add(totaller.empty(), values);
    totaller.merge(
      this.plain.edit(timeMs, key, () => totaller.empty()),
      added,
    );
  }

  get({ timeMs, key }) {
    assert.equal(String(this.packed.get(timeMs, key)), String(this.plain.get(timeMs, key)?.value));
    assert.equal(this.packed.earliestMs, this.plain.earliestMs);
  }

  take({ timeMs, key }) {
    const entry = this.plain.get(timeMs, key);
    if (entry) this.plain.remove(entry);
    assert.equal(String(this.packed.take(timeMs, key)), String(entry?.value));
  }

  takeFirst({ timeMs }) {
    const [entry] = this.plain.through(timeMs, 1);
    if (entry) this.plain.remove(entry);
    const shown = (each) => each && [each.timeMs, each.key, String(each.value)];
    assert.deepEqual(shown(this.packed.takeFirst(timeMs)), shown(entry));
  }

  commit({ limit }) {
    const [packed, plain] = this.states.map((state, index) => {
      const stored = [];
      this.stores[index].write(state.drain(), undefined);
      state.trimCache(limit);
      this.stores[index].scan('', '\xff', (key, value) => stored.push([key, decoded(value)]) > 0);
      return stored;
    });
    assert.deepEqual(packed, plain);
    assert.ok(this.packed.cachedCount <= limit);
  }
}

const LARGEST = Number.MAX_SAFE_INTEGER;

test('a packed table counts, orders and stores as a plain one, across commits, evictions and restarts', () => {
  const step = fc.record({
    op: fc.constantFrom('count', 'count', 'count', 'get', 'take', 'takeFirst', 'commit', 'restart'),
    timeMs: fc.constantFrom(-62e12, 0, 2 ** 32, 253e12),
    key: fc.constantFrom('', '7', '70', '"\xc3\xa9"', `"${'x'.repeat(4000)}a"`, `"${'x'.repeat(4000)}b"`),
    units: fc.oneof(
      { arbitrary: fc.integer({ min: -999, max: 999 }), weight: 6 },
      fc.constantFrom(NaN, LARGEST, -LARGEST, LARGEST - 500, 10n ** 30n),
    ),
    scale: fc.constantFrom(0, 0, 1, 2, 2, 2, 15, 20),
    isLate: fc.boolean(),
    limit: fc.integer({ min: 1, max: 8 }),
  });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 120, size: 'max' }), (steps) => {
      const pair = new Pair();
      for (const each of steps) pair[each.op](each);
      pair.commit({ limit: 1 });
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('it does so too while it grows, compacts and shrinks', () => {
  const pair = new Pair();
  const picks = fc.sample(fc.noBias(fc.nat(1e9)), { seed: 2, numRuns: 150_000 });
  picks.forEach((pick, index) => {
    const nowMs = Math.floor(index / 5000);
    const id = (pick >> 8) % (index < 100_000 ? 3000 : 5);
    const key = id % 97 === 0 ? `"${'k'.repeat(300)}${id}"` : String(id);
    const step = { timeMs: nowMs + (pick % 3) - 1, key, units: id % 89 === 1 ? LARGEST : id, scale: 1 };
    pair[['count', 'count', 'count', 'get', 'take'][(pick >> 2) % 5]](step);
    pair.takeFirst({ timeMs: nowMs - 1 });
    if (index % 20_011 === 0) pair.commit({ limit: 1500 });
  });
  pair.commit({ limit: 1 });
});

test('with no commit, rows that have been taken give their memory back', () => {
  const table = new State(new MemoryStore()).packedTable('t', totalsPacking(2));

  for (let timeMs = 0; timeMs < 100_000; timeMs++) {
    table.put(timeMs, '7', [1, 0]);
    table.takeFirst(timeMs - 10);
  }

  assert.ok(table.numbers.length < 10_000, `${table.numbers.length} numbers for 10 rows`);
});

test('taking stored rows while later ones are added sorts nothing', (t) => {
  const ROWS = 2000;
  const pair = new Pair();
  for (let key = 0; key < ROWS; key++) pair.count({ timeMs: 1, key: `${key}`, units: 1, scale: 0 });
  pair.commit({ limit: 0 });
  const sorting = t.mock.method(NewRows.prototype, 'first');

  for (let row; (row = pair.packed.takeFirst(1));) pair.packed.put(2, row.key, row.value);

  assert.deepEqual([pair.packed.earliestMs, sorting.mock.callCount()], [2, 0]);
});
