/** Each peer's kept set-up, and the others that `--search` holds against it. */
import { pathToFileURL } from 'node:url';
import { Child } from '../support/child.js';
import { javaCommand, type Peer } from '../support/java.js';
import { outputTopic, type Engine, type Job } from './engine.js';

interface SetUp {
  readonly state: 'heap' | 'rocksdb';
  readonly threads: number;
  readonly collector: 'Serial' | 'G1';
  readonly heapMib: number;
  /** Between checkpoints, or between commits. Output shows no sooner. */
  readonly commitMs: number;
}

/**
 * Less than Latecomer's seven days, which spares the peers state. Kafka Streams needs more than Flink: after its
 * repartition, time is that of the source partition that is furthest ahead.
 */
const LATENESS_MS: Record<Peer, number> = { flink: 600_000, 'kafka-streams': 6 * 3_600_000 };

const PLAIN: SetUp = { state: 'heap', threads: 1, collector: 'Serial', heapMib: 256, commitMs: 5000 };

const WAYS = {
  plain: PLAIN,
  smallHeap: { ...PLAIN, heapMib: 192 },
  largeHeap: { ...PLAIN, heapMib: 1024 },
  g1: { ...PLAIN, collector: 'G1', heapMib: 1024 },
  twoThreads: { ...PLAIN, threads: 2 },
  oftenCommitted: { ...PLAIN, commitMs: 1000 },
  rocksdb: { ...PLAIN, state: 'rocksdb' },
} satisfies Record<string, SetUp>;

const KEPT: Record<Peer, SetUp> = { flink: WAYS.plain, 'kafka-streams': WAYS.g1 };

function flinkSettings({ state, threads, commitMs }: SetUp, { directory }: Job) {
  return {
    'parallelism.default': threads,
    'pipeline.object-reuse': true,
    // Fails the job rather than let it fall back on Kryo.
    'pipeline.generic-types': false,
    'restart-strategy.type': 'none',
    'state.backend.type': state === 'heap' ? 'hashmap' : 'rocksdb',
    'execution.checkpointing.mode': 'EXACTLY_ONCE',
    'execution.checkpointing.interval': `${commitMs}ms`,
    'execution.checkpointing.incremental': state === 'rocksdb',
    'execution.checkpointing.dir': pathToFileURL(directory).href,
    'taskmanager.memory.network.min': '8mb',
    'taskmanager.memory.network.max': '8mb',
    'rest.bind-address': '127.0.0.1',
    'jobmanager.bind-host': '127.0.0.1',
  };
}

function streamsSettings({ state, threads, commitMs }: SetUp, { directory }: Job) {
  const stores = state === 'heap' ? 'InMemory' : 'RocksDB';
  return {
    'num.stream.threads': threads,
    'commit.interval.ms': commitMs,
    'dsl.store.suppliers.class': `org.apache.kafka.streams.state.BuiltInDslStoreSuppliers$${stores}DslStoreSuppliers`,
    'state.dir': directory,
    'statestore.cache.max.bytes': 32 << 20,
    'producer.batch.size': 128 << 10,
    'producer.transaction.timeout.ms': 60_000,
  };
}

function peer(name: Peer, setUp: SetUp, heapFactor: number): Engine {
  const { state, threads, collector, commitMs } = setUp;
  const heapMib = setUp.heapMib * heapFactor;
  return {
    name,
    setUp: `state in ${state}, ${threads}x, ${collector} GC, ${heapMib} MiB heap, commits every ${commitMs} ms`,
    needsOutputTopic: true,
    start(job) {
      const output = outputTopic(job.name);
      const jvm = [`-Xmx${heapMib}m`, `-XX:+Use${collector}GC`, `-Djava.io.tmpdir=${job.directory}`];
      const settings = (name === 'flink' ? flinkSettings : streamsSettings)(setUp, job);
      const child = new Child(name, [
        ...javaCommand(name, [...jvm, '-XX:+ExitOnOutOfMemoryError'], 'HourlyTotals'),
        ...[job.brokers, job.name, job.name, output, job.workload.compression, String(LATENESS_MS[name])],
        ...Object.entries(settings).map(([setting, value]) => `${setting}=${value}`),
      ]);
      const topics = [output, `${job.name}-prices-repartition`, `${job.name}-totals-changelog`];
      return { children: [child], traces: { topics, groups: [job.name] } };
    },
  };
}

/** The kept one first. `heapFactor` makes room for a workload with more state than the headline's. */
export const setUpsOf = (name: Peer, heapFactor = 1): Engine[] =>
  [...new Set([KEPT[name], ...Object.values(WAYS)])].map((setUp) => peer(name, setUp, heapFactor));
