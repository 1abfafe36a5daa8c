# The sidebar is the one statement of the page order. The offline build reads it too.
project:
  type: website
  output-dir: _docs
  render:
    - index.ipynb
    - nbs/*/*.ipynb

format:
  html:
    theme: cosmo
    toc: true
    code-overflow: scroll

website:
  title: netbenefit
  page-navigation: true
  sidebar:
    style: docked
    search: true
    collapse-level: 1
    contents:
      - index.ipynb
      - section: Tutorials
        contents:
          - nbs/tutorials/trial.ipynb
          - nbs/tutorials/observational.ipynb
          - nbs/tutorials/records_to_report.ipynb
          - nbs/examples/endometrial_study.ipynb
          - nbs/tutorials/choosing_a_measure.ipynb
      - section: Data in, results out
        contents:
          - nbs/reading/files.ipynb
          - nbs/patients/records.ipynb
          - nbs/patients/quality_of_life.ipynb
          - nbs/patients/study.ipynb
          - nbs/reports/reporting.ipynb
          - nbs/cli/command.ipynb
          - nbs/tutorials/long_runs.ipynb
      - section: The method
        contents:
          - nbs/measures/wilcoxon.ipynb
          - nbs/measures/conditional.ipynb
          - nbs/adjusting/standardization.ipynb
          - nbs/adjusting/ipcw.ipynb
          - nbs/inference/bootstrap.ipynb
          - nbs/analyses/fit.ipynb
          - nbs/plots/ced_plot.ipynb
      - section: How far to trust a result
        contents:
          - nbs/checks/diagnostics.ipynb
          - nbs/adjusting/weighting.ipynb
          - nbs/fitting/models.ipynb
          - nbs/analyses/sensitivity.ipynb
          - nbs/analyses/mean_fit.ipynb
          - nbs/analyses/simulation.ipynb
      - section: Evidence
        contents:
          - nbs/examples/paper_design.ipynb
          - nbs/examples/paper_tables.ipynb
          - nbs/evidence/departures.ipynb
          - nbs/evidence/benchmarks.ipynb
      - section: Reference
        contents:
          - nbs/reference/api.ipynb
      - section: Internals
        contents:
          - nbs/core/errors.ipynb
          - nbs/core/arrays.ipynb
          - nbs/core/ranks.ipynb
          - nbs/core/old_names.ipynb
          - nbs/reading/delimited.ipynb
          - nbs/reading/layout.ipynb
          - nbs/reading/number_text.ipynb
          - nbs/reading/cell_types.ipynb
          - nbs/reading/binary_formats.ipynb
          - nbs/patients/columns.ipynb
          - nbs/patients/formulas.ipynb
          - nbs/patients/discounting.ipynb
          - nbs/patients/cohort.ipynb
          - nbs/patients/modifiers.ipynb
          - nbs/fitting/solver.ipynb
          - nbs/fitting/likelihoods.ipynb
          - nbs/fitting/families.ipynb
          - nbs/fitting/adapters.ipynb
          - nbs/fitting/risk_sets.ipynb
          - nbs/fitting/predictors.ipynb
          - nbs/adjusting/chain.ipynb
          - nbs/adjusting/samplers.ipynb
          - nbs/patients/populations.ipynb
          - nbs/measures/placement.ipynb
          - nbs/fitting/quantile_regression.ipynb
          - nbs/measures/means.ipynb
          - nbs/analyses/hidden_confounder.ipynb
          - nbs/core/jobs.ipynb
          - nbs/inference/analysis.ipynb
          - nbs/analyses/results.ipynb
          - nbs/checks/model_checks.ipynb
          - nbs/checks/weight_checks.ipynb
          - nbs/checks/regression_checks.ipynb
          - nbs/analyses/checkpoints.ipynb
          - nbs/analyses/simulation_results.ipynb
          - nbs/plots/style.ipynb
          - nbs/plots/diagnostic_plots.ipynb
          - nbs/plots/mean_plots.ipynb
          - nbs/plots/tipping.ipynb
          - nbs/reports/sentences.ipynb
          - nbs/reports/report_section.ipynb
          - nbs/reports/report_page.ipynb
          - nbs/core/saving.ipynb
          - nbs/cli/command_options.ipynb
          - nbs/examples/datasets.ipynb
