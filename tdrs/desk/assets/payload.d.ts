// Written by `make docs` from the Python types of the same names. Do not edit it.

interface StepData {
  version: number;
  command: string;
  note: string;
  user: string;
  time: string;
}

interface ClashData {
  id: string;
  column: string;
  desk: string;
  table: string;
}

interface SetAsideData {
  id: string;
  cause: string;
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
  real_now_s: number | null;
  faults: Array<string>;
  set_aside: Array<SetAsideData>;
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

interface MovedOut {
  antenna: string;
  start: string;
  end: string;
  booking: string;
}

interface FactOut {
  id: string;
  kind: "outage" | "agreed" | "refused" | "failed" | "reading";
  text: string;
  retracted: boolean;
  time: string;
  user: string;
}

interface ConcernOut {
  kind: string;
  text: string;
  names: Array<string>;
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
  agreements_lost: Array<string>;
  cost_change: number;
  warnings: Array<string>;
}

interface Saved {
  version: number;
  proposal: Consequences | null;
  told: Array<string>;
  at_risk: Array<string>;
  calls_for_repair: boolean;
  taken_out: Array<string>;
}

interface SearchOut {
  number: number;
  kind: string;
  state: "running" | "done" | "failed" | "outdated";
  stage: string;
  done: number;
  remark: string;
  proposal: Record<string, any> | null;
  consequences: Consequences | null;
}

interface Status {
  stamp: string;
  real_now_s: number | null;
  search: SearchOut | null;
}

interface Objection {
  message: string;
  field: string | null;
  code: "invalid" | "empty" | "unreadable" | "out_of_range" | "out_of_order" | "unknown_name" | "duplicate" | "does_not_apply" | "too_many" | "breaks_rule" | "past" | "conflict";
  brief: string | null;
  blockers: Array<FreeSpan>;
  nearest: Array<FreeSpan>;
  together: Array<MovedOut>;
}

interface VersionOut {
  version: number;
  time: string;
  user: string;
  command: string;
  note: string;
}
