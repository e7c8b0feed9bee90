import { asStored } from '../../lib/formats/records/batch.js';
import { RecordCursor } from '../../lib/formats/records/cursor.js';
import { RecordWriter } from '../../lib/formats/records/writer.js';
import { markHeaders, readMark } from '../../lib/formats/wire/mark.js';

/**
 * Numbers a file's partitions 0, 1, 2… in their watermark marks. The aggregator waits for every number below
 * the highest, and looks at each for every mark, so numbers that the file lacks must not reach it.
 *
 * Records keep their true partition, which the output shows. The aggregator uses it only to end a
 * partition's idleness or its run: no partition of a file is idle, and the run ends after the last record.
 */
export class DenseMarks {
  readonly #ranks: ReadonlyMap<number, number>;
  readonly #writer = new RecordWriter('', 0, Infinity);
  readonly #cursor = new RecordCursor();

  constructor(partitions: readonly number[]) {
    this.#ranks = new Map(partitions.map((partition, rank) => [partition, rank]));
  }

  /** A record of `timely` as the aggregator should see it. Valid until the next call. */
  renumber(record: RecordCursor): RecordCursor {
    const mark = readMark(record);
    if (mark === undefined) return record;
    const partition = this.#ranks.get(mark.partition) ?? mark.partition;
    if (partition === mark.partition) return record;
    this.#writer.append(record.timestampMs, null, null, markHeaders({ ...mark, partition }));
    this.#cursor.reset(asStored(this.#writer.drain()[0], 0)).next();
    return this.#cursor;
  }
}
