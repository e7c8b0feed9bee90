/** The router and the aggregator with the kernel, against the same two without it. */
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { PlainError } from '../../lib/core/errors.js';
import { measuresOf } from '../../lib/core/measures.js';
import { pipelineFrom } from '../../lib/core/settings/parse.js';
import { jsonExtractor } from '../../lib/formats/json/extractor.js';
import { loadKernel } from '../../lib/formats/kernel/kernel.js';
import { StampRun } from '../../lib/formats/kernel/stamp-run.js';
import { asStored, BATCH_HEADER_BYTES, type Batch } from '../../lib/formats/records/batch.js';
import { RecordCursor } from '../../lib/formats/records/cursor.js';
import { JsonRows } from '../../lib/formats/rows/json-rows.js';
import { StampReader } from '../../lib/formats/wire/stamp.js';
import { Outbox } from '../../lib/runtime/outbox.js';
import type { Service, ServiceContext } from '../../lib/runtime/service.js';
import { MemoryStore } from '../../lib/runtime/state/memory-store.js';
import { State } from '../../lib/runtime/state/state.js';
import { Tally } from '../../lib/runtime/tally.js';
import { Aggregator } from '../../services/aggregator/aggregator.js';
import { Router } from '../../services/router/router.js';
import { edited, type Edits } from './batch.js';
import { type KernelCase, kernelCase, NOW_MS } from './kernel-cases.js';
import { encodeBatch } from './plain-batch.js';

/** How many records a service took, and how many of them in runs. */
export interface Taken {
  all: number;
  inRuns: number;
}

type Context = ServiceContext & Pick<KernelCase, 'maxMessageBytes'>;

const loaded = loadKernel();
if (loaded instanceof Error) throw loaded;
const kernel = loaded;

function contextFor(given: KernelCase, partition: number): Context {
  const pipeline = pipelineFrom(given.settings);
  return {
    pipeline,
    partition,
    partitions: given.partitions,
    sourcePartitions: () => given.partition + 1,
    extractor: jsonExtractor,
    rows: () => Promise.resolve(new JsonRows(pipeline)),
    outbox: new Outbox(() => given.maxMessageBytes),
    state: new State(new MemoryStore()),
    tally: new Tally(),
    snapshot: undefined,
    stepRows: 1000,
    maxMessageBytes: given.maxMessageBytes,
  };
}

function feed(service: Service, batches: readonly Batch[], stopAt: number, taken: Taken): void {
  for (const batch of batches) {
    for (const record = new RecordCursor().reset(batch); record.next() && record.offset < stopAt;) {
      const { left } = record;
      if (service.acceptRun?.(record, stopAt, NOW_MS)) taken.inRuns += left - record.left + 1;
      else service.accept(0, record, NOW_MS);
      taken.all += left - record.left + 1;
      while (service.hasWork) service.work(NOW_MS);
    }
    service.pulse?.(NOW_MS, false);
  }
  service.endRun?.(1, NOW_MS);
}

/** Runs a service both ways, and gives what it wrote, by partition. A damaged batch may stop both, and give nothing. */
function bothWays(
  newContext: () => Context,
  create: (context: ServiceContext) => Service,
  batches: readonly Batch[],
  stopAt: number,
  taken: Taken,
): Map<string, Batch[]> {
  const [plain, quick] = [newContext(), { ...newContext(), kernel }].map((context) => {
    const service = create(context);
    const written = new Map<string, Batch[]>();
    try {
      feed(service, batches, stopAt, context.kernel ? taken : { all: 0, inRuns: 0 });
    } catch (error) {
      if (!(error instanceof PlainError)) throw error;
      return { written, outcome: error.message };
    }
    for (const batch of context.outbox.drain()) {
      const place = `${batch.topic}/${batch.partition}`;
      const earlier = written.get(place) ?? [];
      const offset = earlier.reduce((sum, { count }) => sum + count, 0);
      written.set(place, [...earlier, asStored(batch, offset)]);
      // The router must reject a record that does not fit. A result row can be neither rejected nor cut.
      const isLoneRow = service instanceof Aggregator && batch.count === 1;
      const fits = BATCH_HEADER_BYTES + batch.records.length <= context.maxMessageBytes;
      assert.ok(fits || isLoneRow, `a batch of ${batch.topic} is too large`);
    }
    const records = new Map([...written].map(([place, each]) => [place, bodiesIn(each)]));
    return { written, outcome: [records, service.snapshot(), context.tally, [...context.state.drain()]] };
  });
  assert.deepEqual(quick.outcome, plain.outcome);
  return quick.written;
}

/** Batches may be cut at other places, so a record's frame is left out. */
function bodiesIn(batches: readonly Batch[]): string[] {
  const bodies = [];
  for (const batch of batches) {
    for (const record = new RecordCursor().reset(batch); record.next();) {
      const body = record.bytes.toString('latin1', record.bodyStart, record.end);
      bodies.push(`${record.offset} ${record.timestampMs} ${body}`);
    }
  }
  return bodies;
}

const withDamage = (batch: Batch, changes: Edits): Batch => ({
  ...batch,
  records: edited(batch.records, changes),
});

export function compareWays(given: KernelCase): Record<'router' | 'aggregator', Taken> {
  const { baseOffset, records, damage } = given;
  const taken = { router: { all: 0, inRuns: 0 }, aggregator: { all: 0, inRuns: 0 } };
  const encoded = encodeBatch({ baseOffset, records, baseTimestampMs: NOW_MS }).subarray(BATCH_HEADER_BYTES);
  const times = { baseTimestampMs: NOW_MS, maxTimestampMs: NOW_MS };
  const source = asStored(
    { topic: 'fuzz', partition: given.partition, ...times, count: records.length, records: encoded },
    baseOffset,
  );
  const routed = bothWays(
    () => contextFor(given, given.partition),
    (context) => new Router(context),
    [withDamage(source, damage[0])],
    given.stopAt,
    taken.router,
  );
  const timely = routed.get('fuzz.timely/0') ?? [];
  bothWays(
    () => contextFor(given, 0),
    (context) => {
      const { pipeline } = context;
      assert.ok(pipeline.window);
      return new Aggregator(context, pipeline.window, new JsonRows(pipeline));
    },
    timely,
    Infinity,
    taken.aggregator,
  );
  const measureCount = measuresOf(pipelineFrom(given.settings).aggregates).length;
  for (const batch of timely) compareStamps(withDamage(batch, damage[1]), measureCount);
  return taken;
}

/** What the kernel takes for a stamp, `StampReader` must read alike. */
function compareStamps(batch: Batch, measureCount: number): void {
  const [run, plain] = [new StampRun(kernel, measureCount), new StampReader(measureCount)];
  const fieldsOf = ({ timeMs, partition, key, values }: StampRun | StampReader): unknown[] => {
    const measures = Array.from(values.units, (units, index) =>
      Number.isNaN(units) ? [] : [units, values.scales[index]],
    );
    return [timeMs, partition, key.text(), measures];
  };
  const record = new RecordCursor().reset(batch);
  try {
    record.next();
  } catch (error) {
    return assert.ok(error instanceof PlainError);
  }
  const count = run.read(record, Infinity);
  for (let index = 0; index < count; index++) {
    run.load(index);
    assert.ok((index === 0 || record.next()) && plain.read(record));
    assert.deepEqual(fieldsOf(run), fieldsOf(plain));
  }
}

export const kernelProperty = fc.property(kernelCase, (given) => void compareWays(given));
