/** Kafka's record batches, written and read the slow and obvious way. It shares no code with the product. */

export interface PlainRecord {
  readonly offset: number;
  readonly timestampMs: number;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly headers: readonly (readonly [name: string, value: Buffer | null])[];
}

export interface PlainBatch {
  readonly baseOffset: number;
  readonly records: readonly PlainRecord[];
  readonly lastOffset?: number;
  readonly attributes?: number;
  readonly producerId?: number;
  readonly baseTimestampMs?: number;
  readonly maxTimestampMs?: number;
  readonly compress?: (records: Buffer) => Buffer;
}

export const Attribute = { appendTime: 0x08, transactional: 0x10, control: 0x20 } as const;

function crc32c(bytes: Buffer): number {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  return ~crc >>> 0;
}

const fixed = (value: number, bytes: number): Buffer =>
  Buffer.from(
    BigInt.asUintN(bytes * 8, BigInt(value))
      .toString(16)
      .padStart(bytes * 2, '0'),
    'hex',
  );

function varint(value: number): Buffer {
  const bytes = [];
  let rest = value < 0 ? BigInt(-value) * 2n - 1n : BigInt(value) * 2n;
  for (; rest >= 128n; rest /= 128n) bytes.push(Number(rest % 128n) + 128);
  return Buffer.from([...bytes, Number(rest)]);
}

const sized = (bytes: Buffer | null): Buffer =>
  bytes ? Buffer.concat([varint(bytes.length), bytes]) : varint(-1);

export function encodeBatch(batch: PlainBatch): Buffer {
  const { baseOffset, records, baseTimestampMs = 0, compress = (bytes) => bytes } = batch;
  const encoded = records.map(({ offset, timestampMs, key, value, headers }) => {
    const deltas = [varint(timestampMs - baseTimestampMs), varint(offset - baseOffset)];
    const pairs = headers.flatMap(([name, value]) => [sized(Buffer.from(name)), sized(value)]);
    return sized(
      Buffer.concat([fixed(0, 1), ...deltas, sized(key), sized(value), varint(headers.length), ...pairs]),
    );
  });
  return seal(
    Buffer.concat([
      fixed(baseOffset, 8),
      Buffer.alloc(8), // The length, and the leader's epoch.
      fixed(2, 1),
      fixed(0, 4), // The checksum.
      fixed(batch.attributes ?? 0, 2),
      fixed((batch.lastOffset ?? records.at(-1)?.offset ?? baseOffset) - baseOffset, 4),
      fixed(baseTimestampMs, 8),
      fixed(batch.maxTimestampMs ?? 0, 8),
      fixed(batch.producerId ?? -1, 8),
      Buffer.alloc(6), // The producer's epoch, and the sequence.
      fixed(records.length, 4),
      compress(Buffer.concat(encoded)),
    ]),
  );
}

/** Makes the length and the checksum fit the rest. */
export function seal(batch: Buffer): Buffer {
  if (batch.length < 21) return batch;
  batch.writeInt32BE(batch.length - 12, 8);
  batch.writeUInt32BE(crc32c(batch.subarray(21)), 17);
  return batch;
}

class Input {
  constructor(public rest: Buffer) {}

  take(count: number): Buffer {
    if (count < 0 || count > this.rest.length) throw new RangeError('past the end');
    const taken = this.rest.subarray(0, count);
    this.rest = this.rest.subarray(count);
    return taken;
  }

  fixed(bytes: number): number {
    return Number(BigInt.asIntN(bytes * 8, BigInt(`0x${this.take(bytes).toString('hex')}`)));
  }

  varint(): number {
    let sum = 0n;
    for (let weight = 1n, byte = 128; byte >= 128; weight *= 128n) {
      [byte] = this.take(1);
      sum += BigInt(byte % 128) * weight;
    }
    return Number(sum % 2n ? -(sum + 1n) / 2n : sum / 2n);
  }

  /** A varint of 32 bits, in five bytes at most. */
  int(): number {
    const before = this.rest.length;
    const value = this.varint();
    if (before - this.rest.length > 5 || value !== (value | 0)) throw new RangeError('too wide');
    return value;
  }

  sized(): Buffer | null {
    const length = this.int();
    return length === -1 ? null : this.take(length);
  }
}

/**
 * The records of the whole, uncompressed batches that the bytes begin with. Throws at anything amiss.
 * It knows no transactions, and gives undefined where it meets a marker.
 */
export function decodeBatches(bytes: Buffer): { records: PlainRecord[]; nextOffset: number } | undefined {
  const records: PlainRecord[] = [];
  let nextOffset = 0;
  for (const all = new Input(bytes); all.rest.length > 16;) {
    if (all.rest[16] !== 2) throw new Error('another format');
    const [baseOffset, length] = [all.fixed(8), all.fixed(4)];
    if (length < 49) throw new Error('too short');
    if (length > all.rest.length) break;
    const input = new Input(all.take(length).subarray(5));
    if (input.take(4).readUInt32BE() !== crc32c(input.rest)) throw new Error('a wrong checksum');
    const [attributes, lastDelta, baseMs, maxMs, , , , count] = [2, 4, 8, 8, 8, 2, 4, 4].map((size) =>
      input.fixed(size),
    );
    if (count < 0 || count > lastDelta + 1) throw new Error('a wrong count');
    if (baseOffset < nextOffset) throw new Error('out of order');
    nextOffset = baseOffset + lastDelta + 1;
    if (attributes & Attribute.control) return undefined;
    for (let index = 0; index < count; index++) {
      if (attributes & 7) throw new Error('compressed');
      const record = decodeRecord(new Input(input.take(input.int())), baseOffset, baseMs);
      records.push(attributes & Attribute.appendTime ? { ...record, timestampMs: maxMs } : record);
    }
  }
  return { records, nextOffset };
}

function decodeRecord(input: Input, baseOffset: number, baseMs: number): PlainRecord {
  input.take(1);
  const [timestampMs, offset] = [baseMs + input.varint(), baseOffset + input.int()];
  if (offset < baseOffset) throw new Error('a wrong offset');
  const [key, value, count] = [input.sized(), input.sized(), input.int()];
  const headers: [string, Buffer | null][] = [];
  while (headers.length < count) headers.push([input.take(input.int()).toString(), input.sized()]);
  if (count < 0 || input.rest.length > 0) throw new Error('a wrong length');
  return { offset, timestampMs, key, value, headers };
}
