// `npm run stack`: the servers and a worker, until Ctrl-C.
import { dirname, join } from 'node:path';
import { build } from './build.js';
import { launchOrExplain } from './launch.js';
import { exitOnSignals, startPipeline } from './pipeline.js';
import { freePort } from './ports.js';
import { asEnvironment } from './servers.js';

exitOnSignals();
build();
console.error('Starting Kafka, a schema registry, Redis and a worker...');
const stack = await launchOrExplain({ usualPorts: true });
if (typeof stack === 'string') {
  console.error(`${stack}\n\`npx geostream geocode examples/addresses.csv\` needs no servers.`);
  process.exit(1);
}

const { brokers, registryUrl, redisUrl } = stack;
const worker = await startPipeline(
  { kafka: { brokers }, schemaRegistry: { url: registryUrl }, redis: { url: redisUrl } },
  await freePort(9464),
);
const exports = Object.entries(asEnvironment(stack)).map(([name, value]) => `  export ${name}=${value}`);

console.log(`
Kafka            ${brokers.join(',')}
Schema registry  ${registryUrl}
Redis            ${redisUrl}
Worker           ${worker.url}/metrics (log: ${join(dirname(worker.configPath), 'server.log')})

In another terminal, send a file and read its results:
  export GEOSTREAM_CONFIG=${worker.configPath}
  npx geostream submit examples/addresses.csv --wait
  npx geostream status

Or produce and consume with any Kafka client (examples/ has TypeScript and Python):
  echo '{"id": "a1", "query": "Munich, Germany"}' | kcat -P -b ${brokers[0]} -t geocode.requests
  kcat -C -b ${brokers[0]} -t geocode.results -s value=avro -r ${registryUrl}

To run tests against these servers:
${exports.join('\n')}

Ctrl-C stops everything and deletes its data.`);

await worker.crashed();
