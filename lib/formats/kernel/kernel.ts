/**
 * The kernel reads and writes runs of ordinary records: some hundreds that follow each other in a batch. It is
 * WebAssembly, for V8 compiles loops over bytes in JavaScript to several times the instructions. It is only a short
 * cut. What it stops at, the services take record by record, and both ways give the same bytes.
 */
import { endianness } from 'node:os';
import { BINARY } from './binary.js';

/** Each `read` fills `RECORDS` from `INPUT`, with offset deltas from `leastDelta` until `untilDelta`, and gives the count. */
interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer };
  /** By the `PLAN`. The records will take at most `roomBytes` when written, whichever way they go. */
  readSource(
    length: number,
    most: number,
    leastDelta: number,
    untilDelta: number,
    partitions: number,
    roomBytes: number,
    lateFixedBytes: number,
  ): number;
  /** Fills `WAYS` and `USED_WAYS` for the first `count` records, and gives how many ways they use. */
  sortOut(count: number, lateFixedBytes: number): number;
  /** Writes one way's records to `OUTPUT`, framed for a batch, and gives their bytes. */
  write(
    way: number,
    firstDelta: number,
    deltaMs: number,
    partition: number,
    baseOffset: number,
    lateFixedBytes: number,
  ): number;
  readStamps(length: number, most: number, leastDelta: number, untilDelta: number, measures: number): number;
}

interface Engine {
  Module: new (binary: Buffer) => object;
  Instance: new (module: object) => { exports: Exports };
}

/** One instance serves the whole process, so what a run leaves in it is valid until the next run. */
export class Kernel {
  readonly bytes: Buffer;
  readonly ints: Int32Array;
  readonly doubles: Float64Array;
  /** Whose plan it holds. */
  planner: object | undefined;

  constructor(readonly exports: Exports) {
    const { buffer } = exports.memory;
    this.bytes = Buffer.from(buffer);
    this.ints = new Int32Array(buffer);
    this.doubles = new Float64Array(buffer);
  }
}

let loaded: Kernel | Error | undefined;

/** It fails under `node --jitless`, a limit on virtual memory, or a processor that is big-endian or lacks SIMD. */
export function loadKernel(): Kernel | Error {
  return (loaded ??= instantiate());
}

function instantiate(): Kernel | Error {
  const engine = (globalThis as { WebAssembly?: Engine }).WebAssembly;
  if (engine === undefined) return new Error('Node.js was started without it');
  if (endianness() !== 'LE') return new Error('The processor is big-endian');
  try {
    return new Kernel(new engine.Instance(new engine.Module(Buffer.from(BINARY, 'base64'))).exports);
  } catch (error) {
    return error as Error;
  }
}
