# Deployments for a team's own Prefect server; `almanac serve` registers the same ones.
#
#   export ALMANAC_WORKSPACE=/srv/almanac/bank
#   prefect work-pool create almanac --type process
#   prefect deploy --all
#   prefect worker start --pool almanac
#
# The worker needs Almanac installed. Runs in one workspace queue on its lock, which the system
# frees when a run dies. Set no concurrency limit: a dead run can keep Prefect's slot for good.
name: almanac

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $ALMANAC_WORKSPACE }}"

definitions:
  on_demand: &on_demand
    name: on-demand
    tags: [almanac]
    parameters:
      workspace: "{{ $ALMANAC_WORKSPACE }}"
    work_pool:
      name: almanac
      job_variables:
        env:
          ALMANAC_WORKSPACE: "{{ $ALMANAC_WORKSPACE }}"
          PREFECT_LOGGING_EXTRA_LOGGERS: flows,tasks

deployments:
  - <<: *on_demand
    name: nightly
    entrypoint: flows.nightly.nightly
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC
        parameters: {expect_fresh: true}
  - {<<: *on_demand, entrypoint: flows.ingest.ingest}
  - {<<: *on_demand, entrypoint: flows.backfill.backfill}
  - {<<: *on_demand, entrypoint: flows.what_if.what_if}
  - {<<: *on_demand, entrypoint: flows.earnings.earnings}
  - {<<: *on_demand, entrypoint: flows.optimize.optimize}
  - {<<: *on_demand, entrypoint: flows.plan_funding.plan_funding}
  - {<<: *on_demand, entrypoint: flows.forecast.forecast}
  - {<<: *on_demand, entrypoint: flows.stress.stress}
  - {<<: *on_demand, entrypoint: flows.oprisk.oprisk}
  - {<<: *on_demand, entrypoint: flows.pension.pension}
  - {<<: *on_demand, entrypoint: flows.screen.screen}
  - {<<: *on_demand, entrypoint: flows.backtest.backtest}
