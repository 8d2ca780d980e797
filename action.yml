name: hotdiff
description: Tells you whether a change made your code slower, and in which function.
branding:
  icon: activity
  color: orange

inputs:
  run:
    description: The command to measure, which bash runs. Leave it out to run the benchmarks in hotdiff.config.json, or else the package's own.
  name:
    description: Names the result, the comment and the artifact. Give each use in a workflow its own.
  mode:
    description: >-
      compare (two commits), drift (against the last tag or the base input, naming the commits that added
      most), baseline (against stored baselines), merge (join the shards of this run) or comment (post the results of the run that triggered a workflow_run).
    default: compare
  base:
    description: The branch, tag or commit to compare with. By default the event decides.
  threshold:
    description: The smallest change that matters, such as 5%. By default the config's, or 3%.
  thresholds:
    description: Thresholds for single benchmarks or tests, one PATTERN=PERCENT on each line.
  include:
    description: Only the benchmarks or tests that match are judged. One name or pattern on each line.
  exclude:
    description: Those that match are left out. One name or pattern on each line.
  report-only:
    description: Those that match are shown, and never fail the job. One name or pattern on each line.
  budget:
    description: >-
      The time to spend on a command at most, such as 2m. By default the config's. With neither,
      measuring takes its usual time, and goes on for up to 10 minutes while a slowdown is in doubt.
  all:
    description: Whether to measure the benchmarks that the change does not reach too.
  whole:
    description: Whether to give one result for the command, and not one for each benchmark or test in it.
  pattern:
    description: A regular expression for the results that the command prints, with the groups name, and rate or time and unit.
  jobs:
    description: How many pairs run at once, one to a core. By default every free core.
  fail-on:
    description: slower, inconclusive (which includes slower) or never.
    default: slower
  accept-label:
    description: This label on a pull request accepts the slowdowns that were seen, each up to its size.
    default: accept-slowdown
  working-directory:
    description: Where the command runs and the search for the config starts.
    default: .
  config:
    description: The config file, from the working directory.
  filter:
    description: Runs only the config's benchmarks with this in their name.
  shard:
    description: Runs one part of the config's benchmarks, such as 2/4.
  install:
    description: The command that installs packages in each checkout, or false. By default the lock file decides.
  build:
    description: The command that builds each checkout, or false. By default package.json's build script.
  comment:
    description: Whether to keep a comment on the pull request up to date.
    default: 'true'
  history-branch:
    description: The data branch to chart in the report. Pushes to the default branch append to it.
  results-folder:
    description: In merge and comment mode, a folder to read results from in place of artifacts.
  allow-perf:
    description: Whether to lower kernel.perf_event_paranoid with sudo, so that the perf sampler can be used.
    default: 'false'
  token:
    description: For fetching commits, labels, the comment and the history. Workloads never get it.
    default: ${{ github.token }}

outputs:
  verdict:
    description: slower, inconclusive, faster or same; the one that matters most among the benchmarks.
    value: ${{ steps.report.outputs.verdict }}
  ratio:
    description: New over old for the benchmark that decided the verdict. 1.1 is 10% slower.
    value: ${{ steps.report.outputs.ratio }}
  report:
    description: The path of the HTML report.
    value: ${{ steps.report.outputs.report }}
  results:
    description: The path of the JSON results.
    value: ${{ steps.report.outputs.results }}

# No expression appears inside a script: inputs travel as variables, so they cannot become shell.
runs:
  using: composite
  steps:
    # The npm package comes built.
    - name: Build hotdiff
      shell: bash
      env:
        npm_config_include: dev
        GITHUB_TOKEN: ''
        GH_TOKEN: ''
      run: |
        if ! node -e 'const [a, b] = process.versions.node.split(".").map(Number); process.exit(a > 22 || (a === 22 && b >= 12) || (a === 20 && b >= 19) ? 0 : 1)'; then
          echo '::error::hotdiff needs Node 20.19 or a later 20, or 22.12 or newer, on PATH. Add actions/setup-node before it.'
          exit 2
        fi
        cd "$GITHUB_ACTION_PATH"
        test -f dist/src/action/main.js && exit 0
        if [ ! -f scripts/setup.mjs ]; then
          echo "::error::$(node bin/hotdiff.js 2>&1)"
          exit 2
        fi
        node scripts/setup.mjs

    - name: Find what to compare
      id: prepare
      shell: bash
      env:
        HOTDIFF_TOKEN: ${{ inputs.token }}
        INPUT_RUN: ${{ inputs.run }}
        INPUT_NAME: ${{ inputs.name }}
        INPUT_MODE: ${{ inputs.mode }}
        INPUT_BASE: ${{ inputs.base }}
        INPUT_THRESHOLD: ${{ inputs.threshold }}
        INPUT_THRESHOLDS: ${{ inputs.thresholds }}
        INPUT_INCLUDE: ${{ inputs.include }}
        INPUT_EXCLUDE: ${{ inputs.exclude }}
        INPUT_REPORT_ONLY: ${{ inputs.report-only }}
        INPUT_BUDGET: ${{ inputs.budget }}
        INPUT_ALL: ${{ inputs.all }}
        INPUT_WHOLE: ${{ inputs.whole }}
        INPUT_PATTERN: ${{ inputs.pattern }}
        INPUT_JOBS: ${{ inputs.jobs }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_ACCEPT_LABEL: ${{ inputs.accept-label }}
        INPUT_WORKING_DIRECTORY: ${{ inputs.working-directory }}
        INPUT_CONFIG: ${{ inputs.config }}
        INPUT_FILTER: ${{ inputs.filter }}
        INPUT_SHARD: ${{ inputs.shard }}
        INPUT_INSTALL: ${{ inputs.install }}
        INPUT_BUILD: ${{ inputs.build }}
        INPUT_COMMENT: ${{ inputs.comment }}
        INPUT_HISTORY_BRANCH: ${{ inputs.history-branch }}
        INPUT_RESULTS_FOLDER: ${{ inputs.results-folder }}
        INPUT_ALLOW_PERF: ${{ inputs.allow-perf }}
      run: node "$GITHUB_ACTION_PATH/dist/src/action/main.js" prepare

    - name: Allow perf events
      if: steps.prepare.outputs.allow-perf == 'true'
      shell: bash
      run: |
        sudo -n sysctl -w kernel.perf_event_paranoid=1 ||
          echo '::warning::Cannot lower kernel.perf_event_paranoid, so hotdiff takes the best sampler that works without.'

    - name: Download results
      if: steps.prepare.outputs.download != ''
      uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
      with:
        pattern: ${{ steps.prepare.outputs.download }}
        merge-multiple: true
        path: ${{ steps.prepare.outputs.folder }}/downloads
        run-id: ${{ steps.prepare.outputs.run-id }}
        github-token: ${{ steps.prepare.outputs.run-id && inputs.token }}

    # Workloads run in this step alone, and no process of it holds a token. The runner sets some of these after
    # `env:`, so the script removes them.
    - name: Measure
      if: steps.prepare.outputs.folder != ''
      shell: bash
      env:
        HOTDIFF_JOB: ${{ steps.prepare.outputs.folder }}
      run: |
        unset GITHUB_TOKEN GH_TOKEN ACTIONS_RUNTIME_TOKEN ACTIONS_ID_TOKEN_REQUEST_TOKEN ACTIONS_ID_TOKEN_REQUEST_URL
        exec node "$GITHUB_ACTION_PATH/dist/src/action/main.js" measure

    - name: Write the report
      id: report
      if: steps.prepare.outputs.folder != ''
      shell: bash
      env:
        HOTDIFF_JOB: ${{ steps.prepare.outputs.folder }}
        HOTDIFF_TOKEN: ${{ inputs.token }}
      run: node "$GITHUB_ACTION_PATH/dist/src/action/main.js" report

    - name: Upload the report
      id: upload
      if: steps.report.outputs.report != '' && steps.prepare.outputs.upload == 'true'
      continue-on-error: true
      uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
      with:
        name: ${{ steps.prepare.outputs.artifact }}
        path: ${{ steps.prepare.outputs.folder }}/artifact
        overwrite: true

    - name: Publish the verdict
      if: steps.prepare.outputs.folder != ''
      shell: bash
      env:
        HOTDIFF_JOB: ${{ steps.prepare.outputs.folder }}
        HOTDIFF_TOKEN: ${{ inputs.token }}
        HOTDIFF_ARTIFACT_URL: ${{ steps.upload.outputs.artifact-url }}
      run: node "$GITHUB_ACTION_PATH/dist/src/action/main.js" publish
