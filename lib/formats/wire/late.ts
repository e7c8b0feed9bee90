import type { Pipeline } from '../../core/pipeline.js';
import type { ByteString } from '../../core/row.js';
import { formatIso, parseIsoBytes } from '../../core/time/iso.js';
import type { RecordCursor } from '../records/cursor.js';
import { HeaderCursor, HeaderList } from '../records/headers.js';
import { TimeHeader } from '../records/time-header.js';
import type { RecordWriter } from '../records/writer.js';
import { splitMembers } from '../rows/members.js';
import { PROVENANCE_HEADERS, startHeaders } from './provenance.js';

const LATE_HEADERS = [...PROVENANCE_HEADERS, 'event_time', 'wm'];
const COLUMNS = ['src_partition', 'src_offset', 'wm'];
/** Our headers and columns at their longest, less the topic's name. */
const HEADER_BYTES = 160;
const COLUMN_BYTES = 100;

/** A late record's place in the source, its time, and the watermark that it was judged against. */
export interface Verdict {
  readonly partition: number;
  readonly offset: number;
  readonly timeMs: number;
  readonly watermarkMs: number;
}

/** Writes records of the late topic. */
export class LateWriter {
  /** The most that it adds to a record. */
  readonly overheadBytes: number;
  readonly #headers = new HeaderList();
  readonly #eventTime = new TimeHeader('event_time');
  readonly #watermark = new TimeHeader('wm');
  readonly #topic: string;
  readonly #addsColumns: boolean;

  constructor({ source, late }: Pipeline) {
    this.#topic = source.topic;
    this.#addsColumns = late.provenance === 'columns';
    this.overheadBytes = HEADER_BYTES + source.topic.length + (this.#addsColumns ? COLUMN_BYTES : 0);
  }

  /** The first `ownHeaders` of the record's headers are the source's. */
  write(
    to: RecordWriter,
    timestampMs: number,
    record: RecordCursor,
    ownHeaders: number,
    verdict: Verdict,
  ): void {
    const { partition, offset } = verdict;
    const headers = this.#headers;
    startHeaders(headers, record, ownHeaders, LATE_HEADERS, { topic: this.#topic, partition, offset });
    this.#eventTime.addTo(headers, verdict.timeMs);
    this.#watermark.addTo(headers, verdict.watermarkMs);
    if (!this.#addsColumns) return to.passWithHeaders(timestampMs, record, headers);
    const columns = `"src_partition":${partition},"src_offset":${offset},"wm":"${formatIso(verdict.watermarkMs)}"`;
    to.append(
      timestampMs,
      record.key(),
      withColumns(record.value()?.toString('latin1') ?? '', columns),
      headers,
    );
  }
}

/** One source partition's late headers, encoded, without the offset's length and digits or the two times. */
export function fixedLateHeaders(topic: string, partition: number): Buffer {
  const headers = new HeaderList();
  const { encoded } = headers;
  headers.addText('src_topic', topic);
  headers.addDigits('src_partition', partition);
  encoded.sizedText('src_offset');
  for (const name of ['event_time', 'wm']) {
    encoded.sizedText(name);
    encoded.varint(formatIso(0).length);
  }
  return encoded.view();
}

/** A pipeline that reads no field passes values that are no JSON objects. Those stay as they are. */
function withColumns(value: ByteString, columns: ByteString): ByteString {
  const members = splitMembers(value);
  if (members === undefined) return value;
  const kept = members.filter(({ name }) => !COLUMNS.includes(name));
  // The value is bytes, so a name that was unescaped could not be written back.
  const open = kept.length < members.length ? `{${kept.map(({ spelling }) => spelling).join(',')}}` : value;
  return open.slice(0, open.lastIndexOf('}')) + (kept.length > 0 ? ',' : '') + columns + '}';
}

/** Reads the times in a late record's headers. */
export class LateReader {
  timeMs = NaN;
  watermarkMs = NaN;
  readonly #header = new HeaderCursor();

  /** False where they are missing, and so the record was not written by this pipeline. */
  read(record: RecordCursor): boolean {
    this.timeMs = this.watermarkMs = NaN;
    for (const header = this.#header.reset(record); header.next();) {
      if (header.isNamed('event_time'))
        this.timeMs = parseIsoBytes(record.bytes, header.valueStart, header.end);
      else if (header.isNamed('wm'))
        this.watermarkMs = parseIsoBytes(record.bytes, header.valueStart, header.end);
    }
    return !Number.isNaN(this.timeMs + this.watermarkMs);
  }
}
