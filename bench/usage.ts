import { readFileSync } from 'node:fs';

const MS_PER_TICK = 10;

/** Empty where there is no /proc, and the figures are then not numbers. */
function procFile(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

export const peakResidentMb = (pid: number): number =>
  (Number(/^VmHWM:\s+(\d+)/m.exec(procFile(`${pid}/status`))?.[1]) * 1024) / 1e6;

/** Notes a process's CPU time, over all its threads, so that a window chosen afterwards can be read off. */
export function watchCpu(pid: number) {
  const samples: { at: number; cpuMs: number }[] = [];
  const timer = setInterval(() => {
    const [user, system] = procFile(`${pid}/stat`).split(') ').at(-1)!.split(' ').slice(11, 13);
    samples.push({ at: Date.now(), cpuMs: (Number(user) + Number(system)) * MS_PER_TICK });
  }, 100).unref();
  return {
    stop: (): void => clearInterval(timer),
    coresUsed(from: number, to: number): number {
      const within = samples.filter(({ at }) => at >= from && at <= to);
      const [first, last] = [within[0], within.at(-1)];
      return first && last ? (last.cpuMs - first.cpuMs) / (last.at - first.at) : Number.NaN;
    },
  };
}

/** Gives the share of CPU time that the host has taken from this machine since the call. */
export function watchSteal(): () => number {
  const read = (): number[] => procFile('stat').split(/\s+/).slice(1, 9).map(Number);
  const before = read();
  return () => {
    const ticks = read().map((count, at) => count - before[at]!);
    return ticks[7]! / ticks.reduce((sum, count) => sum + count, 0);
  };
}
