// For vitest files. A plain script imports the same names from their own modules, which do not load vitest.
export { makeCertificate } from './certificate.js';
export { type KafkaCluster, type KafkaNode, startKafka } from './kafka.js';
export { runKafkaTool } from './kafka-tools.js';
export { freePort } from './ports.js';
export { startProxy, type TcpProxy } from './proxy.js';
export { type RedisServer, startRedis, startSentinel } from './redis.js';
export { type RegistryServer, startRegistry } from './registry.js';
export { type Servers, servers, uniqueName } from './servers.js';
export { describeWithServers, describeWithTools } from './suites.js';
export { pythonClient, runPython } from './tools.js';
