import { CloudWatchClient, DescribeAlarmsCommand } from '@aws-sdk/client-cloudwatch';
import { count } from '../plan/count';
import { WavesError } from '../plan/errors';
import { ExpediteRecord } from '../plan/expedite';
import { PlannedAlarm, PlannedWatch } from '../plan/plan';
import { Aws } from '../system/sessions';
import { Clock, realClock } from '../system/clock';
import { Log } from '../system/log';
import { Lookup } from '../state/lookup';
import { isMissing } from '../state/stacks';

/** The shortest period that an alarm can have, so none can ring and stop between two looks. */
const POLL_MS = 10_000;

export interface WatchContext {
  readonly aws: Aws;
  readonly log: Log;
  readonly clock?: Clock;
  /** Gives an operator's word that the wait may end now. */
  readonly expedited?: () => Promise<ExpediteRecord | undefined>;
}

/** Tells why an alarm rings, or nothing while it is quiet. */
type Probe = () => Promise<string | undefined>;

/** Returns as soon as no alarm rings. Fails when some still do after `minutes`. */
export async function holdEntry(
  waveId: string,
  { alarms, minutes }: PlannedWatch,
  { aws, log, expedited, clock = realClock }: WatchContext,
): Promise<void> {
  const probes = await probesFor(alarms, aws, (what) => log(`${what} is not deployed yet, so it holds nothing.`));
  const deadline = clock.now() + minutes * 60_000;
  let reported = '';
  for (let ringing = await listen(probes); ringing !== ''; ringing = await listen(probes)) {
    const word = await expedited?.();
    if (word !== undefined) {
      return log(`Wave '${waveId}' starts although ${ringing}. ${word.by} has expedited it: ${word.reason}`);
    }
    if (clock.now() >= deadline) {
      throw new WavesError(
        'alarm',
        `wave '${waveId}' was held for ${minutes} minutes and did not start: ${ringing}; ` +
          'retry the action when it is quiet',
      );
    }
    if (ringing !== reported) {
      log(`Holding wave '${waveId}': ${(reported = ringing)}.`);
    }
    await clock.sleep(POLL_MS);
  }
  log(`No alarm holds wave '${waveId}'.`);
}

/** Returns after `minutes` in which no alarm rang. Fails as soon as one does. */
export async function bake(
  waveId: string,
  { alarms, minutes }: PlannedWatch,
  { aws, log, expedited, clock = realClock }: WatchContext,
  mayBeAbsent = false,
): Promise<void> {
  const probes = await probesFor(alarms, aws, (what) => {
    if (!mayBeAbsent) {
      throw new WavesError(
        'alarm',
        `wave '${waveId}' cannot be watched: ${what} is not deployed; define it in this wave or an earlier one`,
      );
    }
    log(`${what} is not deployed, so it is not watched.`);
  });
  const deadline = clock.now() + minutes * 60_000;
  log(`Baking wave '${waveId}' for ${count(minutes, 'minute')}, watching ${count(probes.length, 'alarm')}.`);
  for (;;) {
    // Read first, so that the alarms have the last word.
    const word = await expedited?.();
    const ringing = await listen(probes);
    if (ringing !== '') {
      throw new WavesError('alarm', `wave '${waveId}' failed its bake: ${ringing}`);
    }
    if (word !== undefined) {
      return log(`The bake of wave '${waveId}' ends early. ${word.by} has expedited it: ${word.reason}`);
    }
    if (clock.now() >= deadline) {
      return log(`Wave '${waveId}' has baked, and no alarm rang.`);
    }
    await clock.sleep(Math.min(POLL_MS, deadline - clock.now()));
  }
}

async function listen(probes: readonly Probe[]): Promise<string> {
  return (await Promise.all(probes.map((probe) => probe()))).filter((reason) => reason !== undefined).join('; ');
}

async function probesFor(
  alarms: readonly PlannedAlarm[],
  aws: Aws,
  onAbsent: (what: string) => void,
): Promise<Probe[]> {
  const probes = await Promise.all(
    alarms.map(async (alarm): Promise<Probe[]> => {
      const [config, { account, region }] = await Promise.all([aws.enter(alarm, 'lookup'), aws.environmentOf(alarm)]);
      if ('alarmName' in alarm) {
        return [probeOf(new CloudWatchClient(config), alarm.alarmName, `${account}/${region}`)];
      }
      const name = await physicalName(new Lookup(config), alarm.stackName, alarm.logicalIds);
      if (name === undefined) {
        onAbsent(`alarm '${alarm.logicalIds.join('/')}' of stack '${alarm.stackName}' in ${account}/${region}`);
        return [];
      }
      return [probeOf(new CloudWatchClient(config), name, `${account}/${region}`)];
    }),
  );
  return probes.flat();
}

function probeOf(client: CloudWatchClient, name: string, where: string): Probe {
  return async () => {
    const { MetricAlarms = [], CompositeAlarms = [] } = await client.send(
      new DescribeAlarmsCommand({ AlarmNames: [name], AlarmTypes: ['MetricAlarm', 'CompositeAlarm'] }),
    );
    const [found] = [...MetricAlarms, ...CompositeAlarms];
    if (found === undefined) {
      throw new WavesError(
        'alarm',
        `there is no alarm '${name}' in ${where}; correct its name, or remove it from the wave`,
      );
    }
    return found.StateValue === 'ALARM'
      ? `alarm '${name}' in ${where} rings (${found.StateReason ?? 'no reason was given'})`
      : undefined;
  };
}

/** The name of the alarm to which the logical ids lead, through nested stacks. Nothing if it is not deployed. */
async function physicalName(
  lookup: Lookup,
  stackName: string,
  logicalIds: readonly string[],
): Promise<string | undefined> {
  let name: string | undefined = stackName;
  for (const logicalId of logicalIds) {
    if (name !== undefined) {
      name = await physicalIdOf(lookup, name, logicalId);
    }
  }
  return name;
}

async function physicalIdOf(lookup: Lookup, stack: string, logicalId: string): Promise<string | undefined> {
  try {
    const resource = await lookup.resource(stack, logicalId);
    // What a failed first deployment leaves behind is listed, but gone.
    const isGone = /^(DELETE_COMPLETE|CREATE_FAILED)$/.test(resource?.ResourceStatus ?? '');
    return isGone ? undefined : resource?.PhysicalResourceId;
  } catch (error) {
    if (isMissing(error)) {
      return undefined;
    }
    throw error;
  }
}
