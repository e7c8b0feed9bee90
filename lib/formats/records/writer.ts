import type { ByteString } from '../../core/row.js';
import { BATCH_HEADER_BYTES, type OutgoingBatch } from './batch.js';
import { ByteWriter } from './bytes.js';
import type { RecordCursor } from './cursor.js';
import { HeaderList } from './headers.js';
import { int32Size, putInt32, putRange, putVarint, varintSize } from './put.js';

/** Larger batches save nothing more, and every reader must hold a whole one. */
const FULL_BATCH_BYTES = 256 * 1024;
/** A record's length, attributes and deltas at their longest. */
const MAX_FRAME_BYTES = 21;
const NO_HEADERS = new HeaderList();

/** Of a `ByteWriter`, what it has written. */
type Content = ByteWriter | Buffer | ByteString | null;
type Cut = Pick<OutgoingBatch, 'baseTimestampMs' | 'maxTimestampMs' | 'count'> & {
  start: number;
  end: number;
};

const sizeOf = (content: Content): number =>
  content === null ? 1 : int32Size(content.length) + content.length;

/** Writes records for one partition into one buffer, cut into batches that the topic accepts. */
export class RecordWriter {
  /** The most that a record's key, value and headers may take, encoded. */
  readonly maxRecordBytes: number;

  #out = new ByteWriter();
  readonly #cuts: Cut[] = [];
  readonly #batchBytes: number;
  #start = 0;
  #count = 0;
  #baseTimestampMs = 0;
  #maxTimestampMs = 0;

  /** `meter` is shared by writers whose bytes are bounded together. */
  constructor(
    readonly topic: string,
    readonly partition: number,
    maxMessageBytes: number,
    private readonly meter = { bytes: 0 },
  ) {
    const room = maxMessageBytes - BATCH_HEADER_BYTES;
    this.#batchBytes = Math.min(room, FULL_BATCH_BYTES);
    this.maxRecordBytes = room - MAX_FRAME_BYTES;
  }

  get isEmpty(): boolean {
    return this.#out.length === 0;
  }

  static encodedSize(key: Content, value: Content, headers: HeaderList): number {
    return sizeOf(key) + sizeOf(value) + int32Size(headers.count) + headers.encoded.length;
  }

  append(timestampMs: number, key: Content, value: Content, headers = NO_HEADERS): void {
    this.#begin(timestampMs, RecordWriter.encodedSize(key, value, headers));
    this.#content(key);
    this.#content(value);
    this.#out.varint(headers.count);
    if (headers.count > 0) this.#out.copyWords(headers.encoded, 0, headers.encoded.length);
  }

  /**
   * Copies a record's key, value and headers as they are. Where `addedCount` headers are to follow them,
   * the caller must append exactly `addedBytes` to the result, which has room for them.
   */
  pass(timestampMs: number, record: RecordCursor, addedCount = 0, addedBytes = 0): ByteWriter {
    const out = this.#out;
    const { bodyStart, countStart, headersStart, end } = record;
    const count = record.headerCount + addedCount;
    this.#begin(timestampMs, countStart - bodyStart + int32Size(count) + end - headersStart + addedBytes);
    const at = putInt32(out.bytes, putRange(out, out.length, record, bodyStart, countStart), count);
    out.length = end > headersStart ? putRange(out, at, record, headersStart, end) : at;
    return out;
  }

  /** Copies a record's key and value as they are, with `headers` in place of its own. */
  passWithHeaders(timestampMs: number, record: RecordCursor, headers: HeaderList): void {
    const out = this.#out;
    const { bodyStart, countStart } = record;
    const { encoded, count } = headers;
    this.#begin(timestampMs, countStart - bodyStart + int32Size(count) + encoded.length);
    const at = putInt32(out.bytes, putRange(out, out.length, record, bodyStart, countStart), count);
    out.length = putRange(out, at, encoded, 0, encoded.length);
  }

  /** Hands over what has been written. The batches are valid until the next record is written. */
  drain(): OutgoingBatch[] {
    this.#cut();
    const { topic, partition } = this;
    const { bytes, length } = this.#out;
    this.#start = this.#out.length = 0;
    // A buffer that one burst has blown up is let go.
    if (bytes.length > FULL_BATCH_BYTES && bytes.length > 16 * length) this.#out = new ByteWriter(2 * length);
    return this.#cuts.splice(0).map(({ start, end, baseTimestampMs, maxTimestampMs, count }) => {
      return {
        topic,
        partition,
        baseTimestampMs,
        maxTimestampMs,
        count,
        records: bytes.subarray(start, end),
      };
    });
  }

  #begin(timestampMs: number, bodyBytes: number): void {
    const out = this.#out;
    if (out.length - this.#start + bodyBytes + MAX_FRAME_BYTES > this.#batchBytes) this.#cut();
    if (this.#count === 0) this.#baseTimestampMs = this.#maxTimestampMs = timestampMs;
    else if (timestampMs > this.#maxTimestampMs) this.#maxTimestampMs = timestampMs;
    const deltaMs = timestampMs - this.#baseTimestampMs;
    const length = 1 + (deltaMs === 0 ? 1 : varintSize(deltaMs)) + int32Size(this.#count) + bodyBytes;
    out.reserve(length + MAX_FRAME_BYTES);
    const { bytes } = out;
    let at = putInt32(bytes, out.length, length);
    bytes[at++] = 0;
    if (deltaMs === 0) bytes[at++] = 0;
    else at = putVarint(bytes, at, deltaMs);
    out.length = putInt32(bytes, at, this.#count++);
    this.meter.bytes += length;
  }

  #content(content: Content): void {
    if (typeof content === 'string') return this.#out.sizedText(content);
    this.#out.varint(content === null ? -1 : content.length);
    if (content instanceof ByteWriter) this.#out.copyWords(content, 0, content.length);
    else if (content !== null) this.#out.copy(content, 0, content.length);
  }

  #cut(): void {
    if (this.#count === 0) return;
    this.#cuts.push({
      start: this.#start,
      end: this.#out.length,
      count: this.#count,
      baseTimestampMs: this.#baseTimestampMs,
      maxTimestampMs: this.#maxTimestampMs,
    });
    this.#start = this.#out.length;
    this.#count = 0;
  }
}
