import type { Values } from '../../lib/core/measures.js';
import type { GroupKey } from '../../lib/core/row.js';
import type { Totaller, Totals } from '../../lib/core/totals/totals.js';
import type { ByteRange } from '../../lib/formats/records/bytes.js';
import type { Contribution, OpenSession } from '../../lib/formats/wire/fired.js';
import { numberCodec } from '../../lib/formats/wire/totals-codec.js';
import type { State } from '../../lib/runtime/state/state.js';
import type { Entry, Table } from '../../lib/runtime/state/table.js';
import type { Ledger } from './ledger.js';
import type { Output } from './output.js';
import { rowCodec, type StoredRow } from './stored-row.js';

interface Span {
  startMs: number;
  endMs: number;
  readonly totals: Totals;
}

/**
 * Rows of sessions. Fired sessions and late records alike are held until the watermark reaches their end,
 * and then merged with each other and with the rows that they meet. One key's rows never overlap.
 */
export class SessionLedger implements Ledger {
  /** The aggregator tells of an open session less than two gaps after its start. */
  readonly marginMs: number;
  readonly #held: Table<StoredRow>;
  readonly #rows: Table<StoredRow>;
  /** The rows again, by time, for purging. */
  readonly #ends: Table<number>;
  /** The sessions that the aggregator has said are open, by their start. */
  readonly #open: Table<number>;

  constructor(
    state: State,
    private readonly gapMs: number,
    private readonly totaller: Totaller,
    private readonly output: Output,
  ) {
    this.marginMs = 2 * gapMs;
    this.#held = state.table('h', rowCodec);
    this.#rows = state.table('r', rowCodec, 'by-key');
    this.#ends = state.table('e', numberCodec);
    this.#open = state.table('o', numberCodec, 'by-key');
  }

  addLate(key: ByteRange, timeMs: number, values: Values): void {
    this.#hold(key.text(), {
      startMs: timeMs,
      endMs: timeMs + this.gapMs,
      totals: this.totaller.ofLate(values),
    });
  }

  addFired(fired: Contribution | OpenSession): void {
    const { key, startMs } = fired;
    if (fired.kind === 'open-session') return this.#open.put(startMs, key, 0);
    const open = this.#open.get(startMs, key);
    if (open) this.#open.remove(open);
    this.#hold(key, fired);
  }

  get nextDueMs(): number {
    return this.#held.earliestMs;
  }

  release(watermarkMs: number, limit: number): void {
    const due = new Map<GroupKey, Span[]>();
    for (const held of this.#held.through(watermarkMs, limit)) {
      this.#held.remove(held);
      const spans = due.get(held.key) ?? [];
      spans.push({ startMs: held.value.startMs, endMs: held.timeMs, totals: held.value.totals });
      due.set(held.key, spans);
    }
    for (const [key, spans] of due) this.#write(key, spans);
  }

  get oldestEndMs(): number {
    return this.#ends.earliestMs;
  }

  purge(throughMs: number, limit: number): void {
    for (const end of this.#ends.through(throughMs, limit)) {
      const { timeMs: endMs, key } = end;
      this.#ends.remove(end);
      // A row that an open session will take in must stay, so that it can be deleted then.
      if ((this.#open.firstFrom(-Infinity, key)?.timeMs ?? Infinity) <= endMs) continue;
      const row = this.#rows.get(endMs, key);
      if (row) this.#rows.remove(row);
    }
  }

  #hold(key: GroupKey, { startMs, endMs, totals }: Span): void {
    const held = this.#held.get(endMs, key)?.value;
    if (held === undefined) return this.#held.put(endMs, key, { startMs, revision: 0, totals });
    this.totaller.merge(held.totals, totals);
    this.#held.put(endMs, key, { ...held, startMs: Math.min(held.startMs, startMs) });
  }

  /** Writes one change for each group of spans and rows that meet. */
  #write(key: GroupKey, spans: Span[]): void {
    spans.sort((left, right) => left.startMs - right.startMs);
    for (let next = 0; next < spans.length;) {
      const span = spans[next++];
      const met: Entry<StoredRow>[] = [];
      let row = this.#rows.firstFrom(span.startMs, key);
      for (;;) {
        if (row !== undefined && row.value.startMs <= span.endMs) {
          met.push(row);
          span.startMs = Math.min(span.startMs, row.value.startMs);
          span.endMs = Math.max(span.endMs, row.timeMs);
          row = this.#rows.firstFrom(row.timeMs + 1, key);
        } else if (next < spans.length && spans[next].startMs <= span.endMs) {
          span.endMs = Math.max(span.endMs, spans[next].endMs);
          this.totaller.merge(span.totals, spans[next++].totals);
        } else break;
      }
      this.#replace(key, met, span);
    }
  }

  #replace(key: GroupKey, met: Entry<StoredRow>[], { startMs, endMs, totals }: Span): void {
    this.#ends.put(endMs, key, 0);
    if (met.length === 1 && met[0].value.startMs === startMs && met[0].timeMs === endMs) {
      this.#rows.touch(met[0]);
      return this.output.add(key, endMs, met[0].value, totals);
    }
    for (const row of met) {
      this.output.delete(key, row.timeMs, row.value);
      this.totaller.merge(totals, row.value.totals);
      this.#rows.remove(row);
      const end = row.timeMs === endMs ? undefined : this.#ends.get(row.timeMs, key);
      if (end) this.#ends.remove(end);
    }
    const row = { startMs, revision: 0, totals: this.totaller.empty() };
    this.#rows.put(endMs, key, row);
    this.output.add(key, endMs, row, totals);
  }
}
