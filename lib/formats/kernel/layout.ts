/** Where things lie in the kernel's memory, in bytes. Both TypeScript and AssemblyScript compile this file. */

export const MAX_RECORDS = 1024;
export const MAX_PATHS = 32;
export const MAX_SLOTS = 256;
export const MAX_TARGETS = 1024;
export const INPUT_BYTES = 65_536;
export const OUTPUT_BYTES = 196_608;
export const LEAD_BYTES = 16_384;
/** Bytes are read and copied 16 at a time, so an area that is walked is followed by this much. */
export const SLACK = 32;

/** The plan: what to read of a source record. It is all 32-bit integers, but for the four doubles. */
export const PLAN = 64;
export const PLAN_LEAST_MS = PLAN;
export const PLAN_UNTIL_MS = PLAN + 8;
export const PLAN_UNIT_MS = PLAN + 16;
export const PLAN_OTHER_UNIT_MS = PLAN + 24;
export const PLAN_READS_ISO = PLAN + 32;
export const PLAN_IS_UTC = PLAN + 36;
export const PLAN_TIME_PATH = PLAN + 40;
export const PLAN_KEY_COUNT = PLAN + 44;
export const PLAN_MEASURE_COUNT = PLAN + 48;
export const PLAN_SLOT_COUNT = PLAN + 52;
export const PLAN_KEY_PATHS = PLAN + 64;
/** Twice the path, plus one where the measure is numeric. */
export const PLAN_MEASURES = PLAN_KEY_PATHS + 4 * MAX_PATHS;
/** For each path: kind, start and end. Those that no slot fills stay zero, which is missing. */
export const PLAN_FIELDS = PLAN_MEASURES + 4 * MAX_PATHS;
/** For each slot: its lead's length, its path or -1, the levels that may nest in it, and 1 if it leads on. */
export const PLAN_SLOTS = PLAN_FIELDS + 16 * MAX_PATHS;
/** The slots' leads, one after another. */
export const PLAN_LEADS = PLAN_SLOTS + 16 * MAX_SLOTS;

/** The run's records, of `RECORD_BYTES` each. They are 32-bit integers, but for those that end in `_MS`. */
export const RECORDS = PLAN_LEADS + LEAD_BYTES + SLACK;
export const RECORD_BYTES = 72;
export const TIME_MS = 0;
export const TIMESTAMP_DELTA_MS = 8;
export const START = 16;
export const OFFSET_DELTA = 20;
export const BODY_START = 24;
export const COUNT_START = 28;
export const HEADER_COUNT = 32;
export const HEADERS_START = 36;
export const END = 40;
export const KEY_START = 44;
export const KEY_END = 48;
/** Of a source record, the partition that it goes to. Of a stamped one, the partition that it came from. */
export const PARTITION = 52;
/** The next record that goes the same way. */
export const NEXT = 56;
/** The caller sets these two for a record that is late. */
export const IS_LATE = 60;
export const WATERMARK_MS = 64;

/** For each record and measure: its units as a double, `NaN` for none, and then its scale. */
export const VALUES = RECORDS + RECORD_BYTES * MAX_RECORDS;
export const VALUE_BYTES = 16;
export const MAX_VALUES = 4096;
/** For each way that records go: the first, how many, and the most bytes that they take. */
export const WAYS = VALUES + VALUE_BYTES * MAX_VALUES;
export const WAY_BYTES = 16;
/** The ways that the run uses. A way is twice a partition, plus one for late records. */
export const USED_WAYS = WAYS + 2 * WAY_BYTES * MAX_TARGETS;
export const INPUT = USED_WAYS + 4 * MAX_RECORDS;
export const KEYS = INPUT + INPUT_BYTES + SLACK;
export const KEY_BYTES = 32_768;
/** A longer group key ends a run. */
export const MAX_KEY_BYTES = 200;
/** The headers that all of a run's late records share. */
export const LATE_HEADERS = KEYS + KEY_BYTES + SLACK;
export const OUTPUT = LATE_HEADERS + 512;
export const MEMORY_BYTES = OUTPUT + OUTPUT_BYTES + SLACK;
