// Turns short panel descriptions into Grafana's dashboard model.

/** Legend to PromQL. */
type Queries = Record<string, string>;

export interface Panel {
  type: 'stat' | 'timeseries' | 'bargauge';
  title: string;
  description?: string;
  unit: string;
  queries: Queries;
  /** Green on the right side of this value, red on the other. */
  goal?: { atLeast: number } | { atMost: number };
  max?: number;
  stacked?: boolean;
}

type Extras = Pick<Panel, 'description' | 'goal' | 'max' | 'stacked'>;

const panelOf =
  (type: Panel['type']) =>
  (title: string, unit: string, queries: string | Queries, extras: Extras = {}): Panel => ({
    type,
    title,
    unit,
    queries: typeof queries === 'string' ? { [title]: queries } : queries,
    ...extras,
  });

export const stat = panelOf('stat');
export const graph = panelOf('timeseries');
export const bars = panelOf('bargauge');

const GRID_WIDTH = 24;
const datasource = { type: 'prometheus', uid: '$datasource' };

function thresholdSteps(goal: Panel['goal']): object[] {
  if (!goal) return [{ color: 'blue', value: null }];
  const [below, above, value] = 'atLeast' in goal ? ['red', 'green', goal.atLeast] : ['green', 'red', goal.atMost];
  return [
    { color: below, value: null },
    { color: above, value },
  ];
}

function render({ type, title, description, unit, queries, goal, max, stacked }: Panel): object {
  const overTime = type === 'timeseries';
  const custom = {
    fillOpacity: stacked ? 40 : 10,
    showPoints: 'never',
    stacking: { mode: stacked ? 'normal' : 'none' },
    thresholdsStyle: { mode: goal ? 'dashed' : 'off' },
  };
  return {
    type,
    title,
    description,
    datasource,
    targets: Object.entries(queries).map(([legendFormat, expr], index) => ({
      refId: String.fromCharCode(65 + index),
      expr,
      legendFormat,
      instant: !overTime,
      range: overTime,
    })),
    fieldConfig: {
      defaults: {
        unit,
        min: 0,
        max,
        color: { mode: overTime ? 'palette-classic' : 'thresholds' },
        thresholds: { mode: 'absolute', steps: thresholdSteps(goal) },
        custom: overTime ? custom : undefined,
      },
      overrides: [],
    },
    options: overTime
      ? { legend: { showLegend: true, displayMode: 'list', placement: 'bottom' }, tooltip: { mode: 'multi' } }
      : { reduceOptions: { calcs: ['lastNotNull'] }, orientation: type === 'bargauge' ? 'horizontal' : 'auto' },
  };
}

const labelVariable = (name: string, query: string): object => ({
  name,
  type: 'query',
  datasource,
  query,
  refresh: 2,
  sort: 1,
  multi: true,
  includeAll: true,
  allValue: '.*',
  current: { text: 'All', value: '$__all' },
});

/** The panels of a row share its width. */
export function dashboard(name: string, from: string, rows: Panel[][]): object {
  let y = 0;
  const panels = rows.flatMap((row) => {
    const h = row.every(({ type }) => type === 'stat') ? 4 : 8;
    const w = GRID_WIDTH / row.length;
    y += h;
    return row.map((panel, column) => ({ ...render(panel), gridPos: { x: column * w, y: y - h, w, h } }));
  });
  return {
    uid: `geostream-${name.toLowerCase()}`,
    title: `geostream: ${name}`,
    description: 'Generated from scripts/generate/dashboards.ts.',
    tags: ['geostream'],
    schemaVersion: 39,
    graphTooltip: 1,
    refresh: '30s',
    time: { from, to: 'now' },
    links: [{ type: 'dashboards', tags: ['geostream'], includeVars: true }],
    templating: {
      list: [
        { name: 'datasource', type: 'datasource', query: 'prometheus' },
        labelVariable('pipeline', 'label_values(geocode_worker_info, pipeline_name)'),
        labelVariable('provider', 'label_values(geocode_matches_total{pipeline_name=~"$pipeline"}, provider)'),
      ],
    },
    panels: panels.map((panel, index) => ({ id: index + 1, ...panel })),
  };
}
