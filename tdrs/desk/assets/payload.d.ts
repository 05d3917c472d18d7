// Written by `make docs` from the Python types of the same names. Do not edit it.

interface StepData {
  version: number;
  command: string;
  note: string;
  user: string;
}

interface ClashData {
  id: string;
  column: string;
  desk: string;
  table: string;
}

interface PatchData {
  version: number;
  pieces: Array<PieceData>;
  gone: Array<string>;
  requests: Array<RequestData>;
  quotas: Array<QuotaData>;
}

interface DeskData {
  stamp: string;
  edition: number;
  plan?: PlanData;
  patch?: PatchData;
  is_clock_real: boolean;
  undo: StepData | null;
  redo: StepData | null;
  remarks: Array<string>;
  clashes: Array<ClashData>;
  fleet: Array<string>;
}

interface RoomData {
  places: Array<[string, number, number, boolean]>;
  least_s: number;
  most_s: number;
}

interface ColumnData {
  name: string;
  kind: string;
  label: string;
  help: string;
  hint: string;
  rows: string;
  group: string;
}

interface FreeSpan {
  antenna: string;
  start: string;
  end: string;
}

interface LossOut {
  request: string;
  priority: number;
  customer: string;
  kind: "not served" | "shortened" | "unmet";
  lost_s: number;
}

interface BookingChangeOut {
  change: string;
  request: string;
  booking: string;
  before: FreeSpan | null;
  after: FreeSpan | null;
  reason: string;
}

interface Consequences {
  number: number;
  losses: Array<LossOut>;
  bookings: Array<BookingChangeOut>;
  rows: Array<string>;
  cost_change: number;
  warnings: Array<string>;
}

interface Saved {
  version: number;
  proposal: Consequences | null;
  taken_out: Array<string>;
}

interface SearchOut {
  number: number;
  kind: string;
  state: "running" | "done" | "failed";
  stage: string;
  done: number;
  remark: string;
  proposal: Record<string, any> | null;
  consequences: Consequences | null;
}

interface Objection {
  message: string;
  field: string | null;
  code: "invalid" | "empty" | "unreadable" | "out_of_range" | "out_of_order" | "unknown_name" | "duplicate" | "does_not_apply" | "too_many" | "breaks_rule" | "past" | "conflict";
  brief: string | null;
  blockers: Array<FreeSpan>;
  nearest: Array<FreeSpan>;
}

interface VersionOut {
  version: number;
  time: string;
  user: string;
  command: string;
  note: string;
}
