import type { QueryOptions } from '../../model/query.js';
import { alpha3View, fitsJobLine, jobInput } from '../here/shared.js';
import type { SendStep } from '../http/adapter.js';
import { failed } from '../http/failures.js';
import {
  FULL_PRICE,
  firstQuery,
  jobCreated,
  lost,
  lostIfUnknown,
  MAX_JOB_ROWS,
  PENDING,
  rowId,
  textBody,
  usesAny,
} from '../parts/batches.js';
import { readMatches } from '../parts/candidates.js';
import { object } from '../parts/json.js';
import { languageTag } from '../parts/requests.js';
import type { CallBatchApi, JobBatchApi } from '../provider.js';
import { proximity, REVERSE_HOST, reverseSettings } from './requests.js';
import { readResult } from './results.js';

const HOST = 'batch.geocoder.ls.hereapi.com';
const PATH = '/6.2/jobs';

const jobFiles = () => import('./job-files.js');

const jobPath = (id: string): string => `${PATH}/${encodeURIComponent(id)}`;

const jobSettings = (options: QueryOptions) => ({
  maxresults: options.maxResults,
  language: languageTag(options),
  politicalview: alpha3View(options),
});

export const hereLegacyJobs = (send: SendStep, minSubmitIntervalMs: number): JobBatchApi => ({
  mode: 'job',
  maxRows: MAX_JOB_ROWS,
  price: FULL_PRICE,
  minSubmitIntervalMs,
  groupOf: (query) => (fitsJobLine(query) ? JSON.stringify(jobSettings(query.options)) : undefined),

  async submit(rows) {
    const { COLUMNS, readStatus } = await jobFiles();
    const answer = await send({
      host: HOST,
      path: PATH,
      params: {
        action: 'run',
        gen: 9,
        header: true,
        indelim: '|',
        outdelim: '|',
        outcols: COLUMNS.join(','),
        // Otherwise a row without a match could not be told from one that went missing.
        outputcombined: true,
        ...jobSettings(firstQuery(rows).options),
      },
      ...jobInput(rows, 'searchText'),
    });
    return jobCreated(answer, answer.ok && readStatus(answer.body).id);
  },

  async poll({ id }) {
    const { readDownload, readStatus } = await jobFiles();
    const answer = await send({ host: HOST, path: jobPath(id), params: { action: 'status' } });
    if (!answer.ok) return answer.failure.kind === 'bad_request' ? lost('expired') : lostIfUnknown(answer);
    const { status } = readStatus(answer.body);
    if (status === 'failed') return lost('failed');
    if (status === 'cancelled' || status === 'deleted') return lost('cancelled');
    if (status !== 'completed') return status ? PENDING : failed('unreadable');
    const result = await send({ host: HOST, path: `${jobPath(id)}/result` });
    return result.ok ? { ok: true, state: 'done', replies: await readDownload(result.body) } : lostIfUnknown(result);
  },

  async cancel({ id }) {
    const answer = await send({ host: HOST, method: 'PUT', path: jobPath(id), params: { action: 'cancel' } });
    return answer.ok ? { ok: true } : answer;
  },
});

export const hereLegacyMultiReverse = (send: SendStep): CallBatchApi => ({
  mode: 'call',
  maxRows: 100,
  price: FULL_PRICE,
  groupOf: (query) =>
    query.kind === 'reverse' && !usesAny(query, 'heading') ? JSON.stringify(reverseSettings(query.options)) : undefined,
  async send(rows) {
    const answer = await send({
      host: REVERSE_HOST,
      path: '/6.2/multi-reversegeocode.json',
      params: reverseSettings(firstQuery(rows).options),
      ...textBody(rows.map(({ id, query }) => `id=${id}&prox=${query.kind === 'reverse' ? proximity(query) : ''}`)),
    });
    if (!answer.ok) return answer;
    const { Item } = object(object(answer.json).Response);
    if (!Array.isArray(Item)) return failed('unreadable');
    const entries = Item.map(object).map(
      ({ ItemId, Result = [] }) => [rowId(ItemId) ?? '', readMatches('reverse', Result, readResult)] as const,
    );
    return { ok: true, replies: new Map(entries) };
  },
});
