// What a method may know of a statistic: its type, never how to make a new one.
export type { PooledQuery, Statistic, StatisticKind } from "./define.js";
