name: hotdiff
description: Tells you whether a change made your code slower, and in which function.
branding:
  icon: activity
  color: orange

inputs:
  run:
    description: >-
      The command to measure. It runs in bash. Without it, hotdiff measures the benchmarks in
      hotdiff.config.json, or else the benchmarks that it finds in the package.
  name:
    description: >-
      A name for the result, the comment and the artifact. If a workflow uses the Action more than once, give
      each use a different name.
  mode:
    description: >-
      What to do. "compare" measures the change against its base. "drift" measures it against the last tag (or
      the base input), and names the commits that added the most time. "baseline" checks it against stored
      baselines. "merge" joins the results of this run's shards. "comment" posts the results of the run that
      triggered a workflow_run event, which is how pull requests from forks get a comment.
    default: compare
  base:
    description: >-
      The branch, tag or commit to compare with. By default it depends on the event, so a pull request is
      compared with its base branch.
  threshold:
    description: >-
      The smallest change that counts as slower or faster, such as 5%. The default is the config's threshold,
      or 3%.
  thresholds:
    description: Thresholds for individual benchmarks or tests, as one PATTERN=PERCENT on each line.
  include:
    description: Judge only the benchmarks or tests that match. Give one name or pattern on each line.
  exclude:
    description: Skip the benchmarks or tests that match. Give one name or pattern on each line.
  report-only:
    description: >-
      Show the benchmarks or tests that match, but never fail the job because of them. Give one name or
      pattern on each line.
  budget:
    description: >-
      The most time to spend measuring one command, such as 2m. The default is the config's budget. Without
      any budget, measuring takes about 30 seconds, or up to 10 minutes while a large slowdown cannot be ruled
      out.
  all:
    description: >-
      Set to true to measure every benchmark. By default hotdiff skips a benchmark that the change cannot
      affect.
  whole:
    description: >-
      Set to true to get one result for the whole command, instead of one for each benchmark or test in it.
  pattern:
    description: >-
      A regular expression that finds results in the command's output. It has the named group "name", and
      either the group "rate" or the groups "time" and "unit".
  jobs:
    description: >-
      How many pairs to run at once. A pair is one run of the old code and one of the new, and takes one core.
      By default every free core is used.
  fail-on:
    description: >-
      The verdict that fails the job: "slower", "inconclusive" (a slower verdict fails it too) or "never".
    default: slower
  accept-label:
    description: >-
      The pull request label that accepts the slowdowns reported so far. A new or larger slowdown still fails
      the job.
    default: accept-slowdown
  working-directory:
    description: The folder in which the command runs and the search for the config file starts.
    default: .
  config:
    description: The path of the config file, relative to the working directory.
  filter:
    description: Run only the config's benchmarks whose names contain this text.
  shard:
    description: >-
      Run one part of the config's benchmarks, such as 2/4 for the second of four parts. Join the parts in a
      later job with merge mode.
  install:
    description: >-
      The command that installs packages in each checkout, or false to skip installing. By default the lock
      file decides which package manager to use.
  build:
    description: >-
      The command that builds each checkout, or false to skip building. The default is the build script in
      package.json.
  comment:
    description: Whether to post a comment on the pull request, and update it on each run.
    default: 'true'
  history-branch:
    description: >-
      A branch in which to keep results. Each push to the default branch adds its results, and the report
      charts them.
  results-folder:
    description: >-
      For the merge and comment modes, a folder to read the results from instead of downloading artifacts.
  allow-perf:
    description: Whether to lower kernel.perf_event_paranoid with sudo, so that the perf sampler can be used.
    default: 'false'
  token:
    description: >-
      The token for fetching commits, reading labels, and writing the comment and the history. The measured
      command never sees it.
    default: ${{ github.token }}

outputs:
  verdict:
    description: The worst verdict among the benchmarks, in the order slower, inconclusive, faster, same.
    value: ${{ steps.report.outputs.verdict }}
  ratio:
    description: >-
      The new cost divided by the old, for the benchmark that decided the verdict. 1.1 means 10% slower.
    value: ${{ steps.report.outputs.ratio }}
  report:
    description: The path of the HTML report.
    value: ${{ steps.report.outputs.report }}
  results:
    description: The path of the JSON results.
    value: ${{ steps.report.outputs.results }}

# Inputs reach the scripts as environment variables, never as expressions, so an input cannot inject shell code.
runs:
  using: composite
  steps:
    # Only a git checkout of the Action needs this step. The npm package is already built.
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
          echo '::warning::Cannot lower kernel.perf_event_paranoid, so hotdiff will use the best sampler that works without that.'

    - name: Download results
      if: steps.prepare.outputs.download != ''
      uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
      with:
        pattern: ${{ steps.prepare.outputs.download }}
        merge-multiple: true
        path: ${{ steps.prepare.outputs.folder }}/downloads
        run-id: ${{ steps.prepare.outputs.run-id }}
        github-token: ${{ steps.prepare.outputs.run-id && inputs.token }}

    # The measured command runs only in this step, so no process here may hold a token. The runner sets some of
    # these variables after it applies `env:`, which is why the script has to unset them.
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
