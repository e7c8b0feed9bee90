import type { GroupKey, UpdatedRow } from '../../lib/core/row.js';
import { lateCount, type Totaller, type Totals } from '../../lib/core/totals/totals.js';
import type { RowFormat } from '../../lib/formats/row-format.js';
import { ChangelogWriter } from '../../lib/formats/rows/changelog.js';
import type { ServiceContext } from '../../lib/runtime/service.js';
import type { StoredRow } from './stored-row.js';

/** Changes stored rows and writes each change to `updated`, so that the two never differ. */
export class Output {
  /** The timestamp of what is written. */
  nowMs = 0;
  readonly #changelog: ChangelogWriter;

  constructor(
    private readonly context: ServiceContext,
    private readonly totaller: Totaller,
    rows: RowFormat,
  ) {
    const { pipeline, partition, outbox } = context;
    const updated = outbox.writer(pipeline.topics.updated, partition);
    this.#changelog = new ChangelogWriter(pipeline.updates.format, rows, updated);
  }

  add(key: GroupKey, endMs: number, row: StoredRow, added: Totals): void {
    const before = row.revision > 0 ? this.#asWritten(key, endMs, row) : undefined;
    this.totaller.merge(row.totals, added);
    row.revision++;
    this.#changelog.put(this.nowMs, before, this.#asWritten(key, endMs, row));
    if (before) this.context.tally.corrections++;
  }

  delete(key: GroupKey, endMs: number, row: StoredRow): void {
    this.#changelog.delete(this.nowMs, this.#asWritten(key, endMs, row));
    this.context.tally.corrections++;
  }

  #asWritten(key: GroupKey, endMs: number, { startMs, revision, totals }: StoredRow): UpdatedRow {
    return {
      key,
      startMs,
      endMs,
      cells: this.totaller.cells(totals),
      lateRecords: lateCount(totals),
      revision,
    };
  }
}
