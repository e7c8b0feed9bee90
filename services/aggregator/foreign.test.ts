import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ByteWriter } from '../../lib/formats/records/bytes.js';
import { HeaderList } from '../../lib/formats/records/headers.js';
import { RecordWriter } from '../../lib/formats/records/writer.js';
import { markHeaders } from '../../lib/formats/wire/mark.js';
import { at, Stage } from '../../test/support/stage.js';

const MARK = { partition: 0, partitions: 1, watermarkMs: 0, greatestMs: 0 };

const mark = (changes) => [null, markHeaders({ ...MARK, ...changes })];

function withHeader(value, name, bytes) {
  const headers = new HeaderList();
  headers.add(name, bytes);
  return [value, headers];
}

function stamp({ timeMs = 3000, partition = 0, scale = 0, units = 100 }) {
  const out = new ByteWriter();
  const isText = typeof units === 'string';
  out.byte(1);
  out.double(timeMs);
  out.varint(partition);
  out.varint(0);
  out.sizedText('"a"');
  out.varint(2 * scale + Number(isText));
  if (isText) out.sizedText(units);
  else out.varint(units);
  return withHeader('{}', 'latecomer', out.view());
}

const FOREIGN = {
  'a plain record': ['{}', new HeaderList()],
  'a tombstone': [null, new HeaderList()],
  'a mark without a value': withHeader(null, 'latecomer-watermark', null),
  'a mark that is empty': withHeader(null, 'latecomer-watermark', Buffer.alloc(0)),
  'a mark that is cut short': withHeader(null, 'latecomer-watermark', Buffer.from([1, 0, 2, 0])),
  'a mark of a negative partition': mark({ partition: -1 }),
  'a mark of a billionth partition': mark({ partition: 1e9 }),
  'a mark of a billion partitions': mark({ partitions: 1e9 }),
  'a mark whose watermark is no number': mark({ watermarkMs: NaN }),
  'a mark whose watermark is infinite': mark({ watermarkMs: Infinity }),
  'a mark whose greatest time is no date': mark({ greatestMs: 1e300 }),
  'a mark that is quiet for less than no time': mark({ quietMs: -Infinity }),
  'a stamp whose time is no number': stamp({ timeMs: NaN }),
  'a stamp whose time is no date': stamp({ timeMs: 1e300 }),
  'a stamp of a negative partition': stamp({ partition: -1 }),
  'a stamp with a negative scale': stamp({ scale: -2 }),
  'a stamp with a vast scale': stamp({ scale: 1e8 }),
  'a stamp whose units are inexact': stamp({ units: 2 ** 54 }),
  'a stamp whose units are words': stamp({ units: 'many' }),
};

/** Puts a record straight into `timely`, between two that the router sends. */
async function runWith([value, headers]) {
  const stage = await Stage.create();
  await stage.send([at(1, 5)]);
  await stage.runFor(1);
  const writer = new RecordWriter('test.timely', 0, 2 ** 20);
  writer.append(stage.clock.nowMs(), null, value, headers);
  await stage.settle(stage.log.append(writer.drain()));
  await stage.send([at(2, 2)]);
  await stage.runToEnd();
  return { rejected: await stage.read('test.rejected'), table: await stage.table() };
}

for (const [name, record] of Object.entries(FOREIGN)) {
  test(`${name} in the timely topic is rejected, and counting goes on`, async () => {
    const { rejected, table } = await runWith(record);

    assert.deepEqual(
      rejected.map(({ headers }) => [headers.reason, headers.src_topic]),
      [['undecodable', 'test.timely']],
    );
    assert.deepEqual(table, ['0s 7']);
  });
}

test('the mark and the stamp that those are made from are taken', async () => {
  assert.deepEqual(await runWith(mark({})), { rejected: [], table: ['0s 7'] });
  assert.deepEqual(await runWith(stamp({})), { rejected: [], table: ['0s 107'] });
  assert.deepEqual(await runWith(stamp({ units: '-3' })), { rejected: [], table: ['0s 4'] });
});

test('the widest numbers that the router takes pass as stamps', async () => {
  const stage = await Stage.create();
  const digits = '9'.repeat(100);
  await stage.send([at(1, `-${digits}e400`), at(1, `.${digits}e-400`)]);

  await stage.runToEnd();

  assert.deepEqual(await stage.read('test.rejected'), []);
  const [{ value }] = await stage.read('test.totals');
  assert.ok(
    value.includes(`-${'9'.repeat(99)}8${'9'.repeat(400)}.${'9'.repeat(400)}${'0'.repeat(99)}1`),
    value,
  );
});
