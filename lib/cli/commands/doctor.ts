import { stagesOf } from '../../plan/plan';
import { withApp } from '../app';
import { chooseWaves } from '../choose';
import { appCommand, AppOptions, narrowable, NarrowOptions, Verb } from '../command';
import { buildDemands } from '../doctor/build-demand';
import { isFinding } from '../doctor/check';
import { environmentChecks } from '../doctor/environment-checks';
import { pipelineChecks } from '../doctor/pipeline-checks';
import { quotaChecks } from '../doctor/quota-check';
import { withQuotasRequested } from '../doctor/quota-requests';
import { stageQuotaChecks } from '../doctor/stage-quotas';
import { doctorText } from '../doctor/text';
import { Access, AccessOptions, withAccessOptions } from '../environments/access';
import { examine } from '../environments/examine';
import { accountsOf, isNarrowed, needsOf } from '../environments/needs';
import { deployerOf } from '../environments/trust';
import { enterHome } from '../pipeline/home';
import { inParallel } from '../terminal/progress';
import { coloursOf, printJson } from '../terminal/text';

interface DoctorOptions extends AppOptions, NarrowOptions, AccessOptions {
  readonly json?: boolean;
  readonly requestQuotas?: boolean;
}

export const doctor: Verb = (program, host, exit) => {
  const command = appCommand(
    program,
    'doctor',
    'check that the pipeline can deploy: bootstraps, trust, stuck stacks, source connection and quotas',
    'cdk-waves doctor --profile tooling',
  );
  withAccessOptions(narrowable(command))
    .option('--request-quotas', 'ask AWS to raise each quota that is too low')
    .option('--json', 'print the checks as JSON')
    .action((options: DoctorOptions) =>
      withApp(options, host, async (app) => {
        const { aws, plan } = app;
        const home = await enterHome(app);
        const access = new Access(aws, options, accountsOf(app, home));
        const settings = { ...deployerOf(plan, home), executionPolicy: options.executionPolicy };
        const pipeline = isNarrowed(options) ? undefined : plan.pipeline;
        const [examinations, own, quotas, stageQuotas] = await Promise.all([
          inParallel(needsOf(app, options, home), host, 'Checking', 'environment', (need) =>
            examine(need, () => access.reader(need), aws, settings),
          ),
          pipeline ? pipelineChecks(aws, pipeline, home) : [],
          pipeline ? quotaChecks(aws, home, buildDemands(app.assembly, pipeline)) : [],
          stageQuotaChecks(stagesOf({ waves: chooseWaves(plan, options) }), home, access, host),
        ]);
        const found = [
          ...examinations.flatMap((examination) => environmentChecks(examination, settings, new Date())),
          ...own,
          ...quotas,
          ...stageQuotas,
        ];
        const checks = options.requestQuotas ? await withQuotasRequested(found, access) : found;
        const healthy = !checks.some(isFinding);
        if (options.json) {
          printJson(host, { format: 1, healthy, checks });
        } else {
          host.out(doctorText(checks, coloursOf(host)).join('\n'));
        }
        exit(healthy ? 0 : 1);
      }),
    );
};
