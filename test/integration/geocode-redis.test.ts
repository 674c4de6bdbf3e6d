import { readdirSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { describeWithServers, servers, uniqueName } from '../stack/index.js';
import { startGoogleStandIn } from '../stand-ins/google.js';
import { runCli, scratchDir, writeConfig } from '../support/cli.js';

describeWithServers('geostream geocode with Redis', () => {
  it('shares its cache and budget between runs, and keeps nothing on disk', async () => {
    const google = await startGoogleStandIn();
    onTestFinished(google.close);
    const redis = { url: servers().redisUrl, keyPrefix: `${uniqueName('geocode')}:` };
    const config = writeConfig({ redis, providers: [{ ...google.provider, dailyQuota: 3 }] });
    const env = { XDG_CACHE_HOME: scratchDir() };
    const run = (count: number) => {
      const stdin = Array.from({ length: count }, (_, at) => `${at + 1} Oak St, Exford\n`).join('');
      return runCli(['geocode', '--config', config], { env, stdin });
    };

    expect((await run(2)).code).toBe(0);
    const { stderr } = await run(5);
    expect(stderr).toContain('3 matched, 0 partial, 0 no match, 2 failed');
    expect(stderr).not.toContain('this run only');
    expect([google.totals().billed, readdirSync(env.XDG_CACHE_HOME)]).toEqual([3, []]);
  });
});
