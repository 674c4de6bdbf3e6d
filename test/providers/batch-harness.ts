import type { GeocodeRequest } from '../../services/geocoder/model/messages.js';
import { toQuery } from '../../services/geocoder/normalizer/index.js';
import type { BatchApi, BatchRow, JobBatchApi, Provider } from '../../services/geocoder/providers/provider.js';

export const rowsOf = (requests: GeocodeRequest[]): BatchRow[] =>
  requests.map((request, index) => ({ id: String(index + 1), query: toQuery(request) }));

export const apiFor = (provider: Provider, request: GeocodeRequest): BatchApi | undefined =>
  provider.batch?.find((api) => api.groupOf(toQuery(request)) !== undefined);

export const jobApiOf = (provider: Provider) => provider.batch!.find((api) => api.mode === 'job') as JobBatchApi;

export async function submit(api: JobBatchApi, rows: BatchRow[]) {
  const step = await api.submit(rows);
  if (!step.ok) throw new Error(step.failure.message);
  return { id: step.jobId, group: api.groupOf(rows[0]!.query)!, rowCount: rows.length };
}

/** Sends the rows whichever way the protocol has, and expects them done by the first poll. */
export async function runBatch(api: BatchApi, rows: BatchRow[]) {
  const step = api.mode === 'call' ? await api.send(rows) : await api.poll(await submit(api, rows));
  if (!('replies' in step)) throw new Error(JSON.stringify(step));
  return step.replies;
}
