import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { BIN, latecomer, scratchDirectory } from './support/cli.js';

const order = (customer_id, price, order_ts) => JSON.stringify({ customer_id, price, order_ts });
const replay = (lines, ...args) => latecomer(['replay', '-', ...args], { input: lines.join('\n') });

test('the demo tells its story on one screen', async () => {
  const { code, stdout } = await latecomer(['demo']);

  assert.equal(code, 0);
  for (const part of [/were late/, /-U .*\n +\+U/, /would have lost [1-9]/, /A recount agrees/])
    assert.match(stdout, part);
  assert.ok(stdout.split('\n').length <= 24 && stdout.split('\n').every((line) => line.length <= 80));
});

test('the table tells 7 from "7", and lets no escape reach the terminal', async () => {
  const { stdout } = await replay([7, '7', '\x1b[2Jé'].map((key) => order(key, 1, '2025-01-01T10:00Z')));

  assert.deepEqual(
    stdout
      .split('\n')
      .slice(1, -1)
      .map((line) => line.trim().split(' ')[0]),
    ['7', '\\u001b[2Jé', '"7"'],
  );
});

test('the summary counts rejections, and what a live run would expire', async () => {
  const { stdout, stderr } = await replay(
    [order(1, 1, '2025-02-01'), order(1, 2, '2025-01-01'), order(1, 'many', '2025-02-01')],
    '--json',
  );

  assert.deepEqual(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).order_total),
    [2, 1],
  );
  assert.match(stderr, /3 records: 1 timely, 1 late, 1 rejected/);
  assert.match(stderr, /1 bad-value, first at offset 2: .*price/);
  assert.match(stderr, /A live run would expire 1 late record/);
});

test('partition numbers that a kcat file lacks hold no window back', async () => {
  const times = [
    [2, '10:30'],
    [5, '10:40'],
    [2, '11:10'],
    [5, '11:20'],
    [5, '10:50'],
  ];
  const lines = times.map(([partition, time], offset) =>
    JSON.stringify({ partition, offset, ts: 1.8e12, payload: order(1, 1, `2025-01-01T${time}Z`) }),
  );
  const out = scratchDirectory();

  await replay(lines, '--format', 'kcat', '--out', out);

  const changes = readFileSync(join(out, 'updated.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  assert.deepEqual(
    changes.map(({ op, order_count }) => `${op} ${order_count}`),
    ['+I 2', '-U 2', '+U 3', '+I 2'],
  );
});

test('--out never overwrites the file that is being read', async () => {
  const out = scratchDirectory();
  const path = join(out, 'late.jsonl');
  writeFileSync(path, order(1, 1, '2025-01-01'));

  const { code, stderr } = await latecomer(['replay', path, '--out', out]);

  assert.deepEqual([code, readFileSync(path, 'utf8')], [2, order(1, 1, '2025-01-01')]);
  assert.match(stderr, /would overwrite/);
});

test('--out never overwrites the file behind standard input', () => {
  const out = scratchDirectory();
  const path = join(out, 'late.jsonl');
  writeFileSync(path, order(1, 1, '2025-01-01'));

  const { status, stderr } = spawnSync(process.execPath, [BIN, 'replay', '-', '--out', out], {
    stdio: [openSync(path, 'r'), 'pipe', 'pipe'],
    env: {},
  });

  assert.deepEqual([status, readFileSync(path, 'utf8')], [2, order(1, 1, '2025-01-01')]);
  assert.match(String(stderr), /would overwrite standard input/);
});

test('the demo takes another delay, but no other totals', async () => {
  const [patient, other] = await Promise.all(
    ['watermark.delay=10m', 'window.tumble=1d'].map((setting) => latecomer(['demo', '--set', setting])),
  );

  assert.match(patient.stdout, /A recount agrees/);
  assert.doesNotMatch(patient.stdout, /6,969 of them/);
  assert.deepEqual([other.code, /needs window to be tumble 1h/.test(other.stderr)], [2, true]);
});

test('replay says that it reads only JSON, where the pipeline names a registry', async () => {
  const { stdout, stderr } = await replay(
    [order(1, 2, '2025-01-01')],
    '--json',
    '--set',
    'source.format=registry',
  );

  assert.match(stderr, /replay reads only JSON/);
  assert.equal(JSON.parse(stdout).order_total, 2);
});
