import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { describeWithTools, servers, startKafka } from '../stack/index.js';
import { scratchDir } from '../support/cli.js';
import { createPipeline } from '../support/kafka.js';
import { startWorker } from '../support/worker.js';

/** The test broker takes unsigned tokens. */
function token() {
  const now = Math.floor(Date.now() / 1000);
  const parts = [{ alg: 'none' }, { sub: 'app', iat: now, exp: now + 3600 }];
  return `${parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')}.`;
}

describeWithTools(['java', 'mvn', 'openssl'], 'a broker behind TLS', () => {
  let kafka: Awaited<ReturnType<typeof startKafka>>;
  beforeAll(async () => {
    kafka = await startKafka({ brokers: 1, scramOverTls: true });
  });
  afterAll(() => kafka?.stop());

  async function connect(settings) {
    const { brokers, certFile } = kafka.secure;
    const overrides = {
      kafka: { tls: { ca: certFile }, ...settings },
      output: { format: 'json' },
      schemaRegistry: undefined,
    };
    const pipeline = await createPipeline(overrides, { ...servers(), brokers });
    onTestFinished(() => pipeline.close());
    return pipeline;
  }
  const signIn = (mechanism, more) => ({
    mechanism,
    username: kafka.secure.username,
    password: kafka.secure.password,
    ...more,
  });

  async function expectRoundTrip(settings) {
    const pipeline = await connect(settings);
    await pipeline.produce([{ value: 'there and back' }]);
    expect((await pipeline.read(pipeline.topics.requests)).map(({ value }) => String(value))).toEqual([
      'there and back',
    ]);
  }

  it('serves a worker that signs in with SCRAM', async () => {
    const pipeline = await connect({ sasl: signIn('SCRAM-SHA-512') });
    const worker = await startWorker(pipeline.input);
    await pipeline.produce([{ id: 'a', query: 'Vaduz' }]);
    expect(await pipeline.waitForResults(1)).toMatchObject([{ id: 'a', status: 'MATCHED' }]);
    expect(await worker.stop()).toBe(0);
  });

  it('takes PLAIN', () => expectRoundTrip({ sasl: signIn('plain') }));

  it('takes a client certificate given as text', () => {
    const { mutualTlsBrokers, cert, key } = kafka.secure;
    return expectRoundTrip({ brokers: mutualTlsBrokers, tls: { ca: cert, cert, key: key.replaceAll('\n', '\\n') } });
  });

  it('takes a token from a file, and one from a token service that fails at first', async () => {
    const tokenFile = join(scratchDir(), 'token');
    writeFileSync(tokenFile, token());
    await expectRoundTrip({ sasl: { mechanism: 'oauthbearer', tokenFile } });

    let calls = 0;
    const service = createServer((_, response) => {
      response.writeHead(calls++ === 0 ? 503 : 200).end(JSON.stringify({ access_token: token(), expires_in: 3600 }));
    });
    await new Promise((resolve) => service.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => service.close().closeAllConnections());
    const tokenUrl = `http://127.0.0.1:${service.address().port}/token`;
    await expectRoundTrip({ sasl: { mechanism: 'oauthbearer', tokenUrl, clientId: 'app', clientSecret: 's' } });
    expect(calls).toBe(2);
  });

  it('says that a password is wrong, without showing it', async () => {
    const error = await connect({ sasl: signIn('scram-sha-512', { password: 'SECRET' }) }).catch((caught) => caught);
    expect(error).toMatchObject({ name: 'UsageError', message: expect.stringContaining('kafka.sasl') });
    expect(error.message).not.toContain('SECRET');
  });

  it('is not trusted without its authority', async () => {
    await expect(connect({ tls: true, sasl: signIn('plain') })).rejects.toThrow(/self.signed certificate.*kafka\.tls/);
  });
});
