const ANSWERING = `
Your answer counts only for the release that was shown. If another has taken its
place, nothing is answered and the exit code is 1. --action names an approval of
your own, such as Prod_Eu.SignOff. A comment has up to 512 characters.`;

/** What a command's `--help` says below its options. The manual leaves these facts to it. */
export const HELP_NOTES: Readonly<Record<string, string>> = {
  plan: `
Waves run from top to bottom, and a wave's stages in parallel. Within a stage,
stacks or steps with the same number can run together.`,

  deploy: `
At a gate it shows the diff, and asks unless the gate opens itself. It does not
roll back, and ignores deployment windows.

Ctrl-C or SIGTERM ends the CDK CLI and the steps. CloudFormation finishes the
stacks that it has begun, and the next run waits for them.`,

  diff: `
A stage that the release's version passes over is named, and not compared.
Without a version, as in a pull request, every stage is compared. --markdown
prints at most 60,000 bytes, and --json has every value in full. Orphans are
listed only with credentials of the pipeline's account.`,

  destroy: `
It deletes in the reverse order of waves and dependencies, and waits for each
stack. If one cannot be deleted, those after it stay: fix the cause, and run the
command again. It deletes nothing if:
  - a chosen stack has termination protection, or is being updated;
  - a stack that would stay needs a chosen stack;
  - your credentials cannot enter a chosen stack's account;
  - the pipeline is deploying a chosen stage.

--include-pipeline deletes the pipeline's stack first. Orphans and bootstrap
stacks stay. If all chosen stacks are in one account, its credentials are
enough, but 'status' then still shows the stacks.

--orphans deletes one stack at a time. It deletes nothing if one has termination
protection, or while the pipeline is at work. It keeps a stack until the release
that removes it has reached its stage.`,

  env: `
It reads the outputs through the lookup role, and sets these variables:
  CDK_WAVES_ACCOUNT   the stage's account; it gives no credentials for that
  AWS_REGION          the stage's region, also as AWS_DEFAULT_REGION
  AWS_PROFILE         what you gave as --profile
  OUTPUT_QUEUE_URL    the output QueueUrl, and likewise each other output
Use an empty --prefix only if you trust the stacks.

It is an error if two outputs get one name, or if the stacks are in several
environments. Then use --stack, or --with-stack-names for names such as
OUTPUT_API_QUEUE_URL.`,

  status: `
It shows the stages of the deployed pipeline, and any that only your checkout
has. The words beside a stage:
  behind            Another stage has a higher version or, without versions, a
                    release that started later.
  passed over       The latest release did not meet its version constraint.
  unchanged         The latest release skipped it, and counts as being there.
  changed outside   Someone has updated or deleted a stack since its last
                    deployment, as with a plain 'cdk deploy'.
  frozen            Releases wait before the wave until 'unfreeze'.
  held              A deployment window, an alarm, a freeze, a disabled
                    transition or an earlier execution keeps it waiting.
  rolled back       Its last deployment was a rollback. The cause still shows.
  ephemeral         Each release creates, tests and deletes its stacks.
  unknown           Its record cannot be read, or a change has not finished.
Without --quick, it asks each environment through its lookup role. That takes
seconds with many accounts.

--watch keeps waiting at an approval, and follows the restart after an update of
the pipeline. It follows a commit that supersedes the release, and names it.
With --revision or --execution, it names that commit and exits with 1.
--revision waits for up to 60 polls for its execution to start.

--html writes one file that loads nothing and runs no script. It follows the
reader's light or dark theme. Above 16 stages, each opens on a click.

--all lists failed and waiting pipelines first, each with the command to run.
One that cannot be read is 'not known', with the reason. It asks no other
account, as with --quick. Its page also has each stage's release and outputs.`,

  history: `
How a release ended in a stage:
  succeeded, running, stopped   What became of the deployment.
  failed        The deployment failed, or its gate, a step or the bake did.
  rejected      Someone rejected it at the gate.
  rolled back   A rollback has replaced it.
  unchanged     The wave was skipped, since the release changes nothing in it.
  unfinished    A 'rollback' or 'deploy' still runs, or was interrupted.

In the CSV, a text that begins like a formula gets an apostrophe in front.`,

  logs: `
It prints the log of each action that failed in the latest execution. If none
failed, it prints those that are running, or else the last one. After an
automatic rollback, it prints the failure that caused it.`,

  approve: `${ANSWERING}

It refuses if a stack has changed since the diff, or if the stored report is not
the one that the gate wrote. It then prints the command for a fresh diff. It
tells you when newer releases wait behind this one, or the wave is frozen. If
the diff has expired or cannot be read, --yes fails; at a terminal you are
warned, and may still approve.`,

  reject: ANSWERING,

  retry: `
You need --all where a rollback has replaced the release since. --fresh-diff
also works while the gate waits, unless a newer release is running.

It starts a new execution of the same commit after an update that changed the
pipeline and then failed. So does --fresh-diff at a gate that has a pipeline
stage of its own. CodePipeline cannot retry a release after an automatic
rollback, or after an update of the pipeline; the error then says what to run.`,

  stop: `
To stop an automatic rollback, name it with --execution. --abandon frees the
wave at once.`,

  start: `
Without a terminal, it only warns of a commit that the pipeline has never run.`,

  doctor: `
The checks, and when they pass:
  bootstrap    The environment is bootstrapped with the app's qualifier, under
               any stack name.
  version      The bootstrap is as recent as the app's stacks and assets need.
  trust        The bootstrap trusts the pipeline's account, or its named roles.
               An environment that only holds alarms needs trust for lookups.
  stacks       None of the app's stacks has a failed status, is in
               ROLLBACK_COMPLETE, or has been in progress for 6 hours.
  pipeline     It is deployed, and AWS has not stopped polling its source.
  connection   Each source's connection is available.
  quota        The account may run as many builds at once as the widest wave
               starts. Each stage has the quotas that it requires.
A check that could not be made is 'unknown'. The exit code is 0 only if every
check passes, except that CodeBuild's quota may be unknown.

If an environment's lookup role refuses, it was never bootstrapped or does not
trust you. To learn which, give --account-profile or --access-role.
--request-quotas needs one of them for another account, with the right
servicequotas:RequestServiceQuotaIncrease.`,

  bootstrap: `
An environment needs a command if it fails the check of 'doctor' for bootstrap,
version or trust.
  - An existing bootstrap keeps its trusted and lookup-only accounts, execution
    policies, permissions boundary, stack name and other parameters. If it
    cannot be read, the printed command cannot keep them, and a note says so.
  - A new bootstrap with a custom qualifier gets the stack CDKToolkit-QUALIFIER.
  - A bootstrap from a custom template or a stack set gets no command.
  - In --execution-policy, {account} stands for each account. A printed command
    that needs a policy names AdministratorAccess; --apply never picks one.
  - --apply changes nothing unless it can enter, read and bootstrap every chosen
    environment. It runs four commands at a time, and then checks again.
  - --apply --access-role needs --trust if the app names no account, since your
    credentials are often those of the management account.`,

  orphans: `
It compares the pipeline's records with your checkout, or else with the latest
release. It deletes nothing, and exits with 0 whatever it finds. The commands
that it prints do nothing with another account's credentials.`,

  'release-version': `
It prints nothing if the checkout has no version and needs none.`,
};
