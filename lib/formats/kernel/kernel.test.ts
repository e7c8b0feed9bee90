import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { kernelCase } from '../../../scripts/fuzz/kernel-cases.js';
import { compareWays } from '../../../scripts/fuzz/kernel.js';
import { compileKernel, KERNEL_FILE } from '../../../scripts/kernel-module.js';

test('the committed binary is what the source compiles to', () => {
  assert.ok(readFileSync(KERNEL_FILE, 'utf8') === compileKernel(), 'Run: npm run kernel');
});

test('the fuzz target takes many records each way, in both services', () => {
  const results = fc.sample(kernelCase, { seed: 2, numRuns: 200 }).map(compareWays);

  for (const service of ['router', 'aggregator']) {
    const sum = (name) => results.reduce((total, taken) => total + taken[service][name], 0);
    const share = sum('inRuns') / sum('all');
    assert.ok(share > 0.2 && share < 0.8, `${service}: ${share}`);
  }
});
