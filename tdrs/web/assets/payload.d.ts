// Written by `make docs` from the Python types of the same names. Do not edit it.

interface AntennaData {
  name: string;
  site: string;
  provider: string;
  channels: number;
}

interface PieceData {
  key: string;
  request: string;
  spacecraft: string;
  antenna: string;
  members: Array<string>;
  start: number;
  end: number;
  held: [number, number];
  state?: "planned" | "agreed" | "failed" | "cancelled" | "refused";
  customer?: string;
  failed_from?: number;
  locked?: boolean;
  prices?: Array<number>;
  is_whole_pass?: boolean;
  band?: string;
  rates?: Array<[number, number]>;
}

interface NeedData {
  contacts: number;
  share_met: number;
  missed: number;
  longest_gap_s: number;
  lost_gbit: number | null;
  greatest_age_s: number | null;
  mean_age_s: number | null;
  unmet: Array<[number, number]>;
  levels: Array<[number, number]>;
  size_gbit: number | null;
  pause_s: number;
  reserve: number;
  sent_gbit: number | null;
}

interface RecordingData {
  need: string;
  volume_gbit: number;
  down: number | null;
  contacts: Array<number>;
}

interface LinkData {
  text: string;
  requests: Array<string>;
}

interface RequestData {
  id: string;
  series: string;
  spacecraft: string;
  customer: string;
  priority: number;
  earliest: number;
  latest: number;
  duration: number;
  served: number;
  outcome: string;
  counts: boolean;
  channels: number;
  owner: string;
  allowed: Array<string> | null;
  links?: Array<LinkData>;
  need?: NeedData;
  recording?: RecordingData;
  station?: string;
}

interface OutageData {
  antenna: string;
  start: number;
  end: number;
  spacecraft: string;
}

interface QuotaData {
  id: string;
  customer: string;
  spacecraft: string;
  antennas: Array<string> | null;
  text: string;
  share: number;
}

interface ViewData {
  spacecraft: string;
  owner: string;
  antenna: string;
  members: Array<string>;
  spans: Array<[number, number]>;
}

interface SkyData {
  station: string;
  min_elevation_deg: number;
  mask_deg: Array<[number, number]>;
  tracks: Array<[string, Array<[number, number, Array<number>]>]>;
}

interface AnswerData {
  text: string;
  blockers: Array<string>;
  lapses: Array<string>;
  remedies: Array<string> | null;
  in_the_tables?: Array<number>;
}

interface EntryData {
  version: number;
  time: string;
  user: string;
  reason: string;
}

interface LookUpData {
  views: Array<ViewData>;
  answer: AnswerData | null;
  history: Array<EntryData>;
  refused: Array<PieceData>;
  skies?: Array<SkyData>;
}

interface PastData {
  first: number;
  pieces: Array<PieceData>;
  outages: Array<OutageData>;
}

interface PlanData {
  title: string;
  version: number;
  horizon: [number, number];
  now: number | null;
  antennas: Array<AntennaData>;
  pieces: Array<PieceData>;
  outages: Array<OutageData>;
  refusals: Array<OutageData>;
  requests: Array<RequestData>;
  quotas: Array<QuotaData>;
  violations: Array<string>;
}

interface ReportData {
  plan: PlanData;
  views: Array<ViewData>;
  answers: Record<string, AnswerData>;
  address: Record<string, string>;
  skies: Array<SkyData>;
}
