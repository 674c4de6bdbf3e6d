// Runs every generator in scripts/generate/, or those named. With --check it fails where a file is out of date.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { parseArgs } from 'node:util';

type Generator = () => Record<string, string> | Promise<Record<string, string>>;

const { values, positionals } = parseArgs({ options: { check: { type: 'boolean' } }, allowPositionals: true });
const names = positionals.length ? positionals : readdirSync('scripts/generate').map((file) => basename(file, '.ts'));

const formatted = (path: string, text: string): string =>
  /^(?!docs\/).*\.(ts|json)$/.test(path)
    ? execFileSync('npx', ['biome', 'format', `--stdin-file-path=${path}`], { input: text, encoding: 'utf8' })
    : text;

for (const name of names) {
  const { default: generate } = (await import(`./generate/${name}.js`)) as { default: Generator };
  for (const [path, text] of Object.entries(await generate())) {
    const wanted = formatted(path, text);
    if (existsSync(path) && readFileSync(path, 'utf8') === wanted) continue;
    if (values.check) {
      console.error(`${path} is out of date: run \`npm run generate\`.`);
      process.exitCode = 1;
    } else {
      writeFileSync(path, wanted);
    }
  }
}
