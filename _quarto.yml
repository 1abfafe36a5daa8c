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
    code-overflow: wrap
    css: tools/quarto.css
    from: markdown-smart # quoted values are code
    tbl-colwidths: false

website:
  title: netbenefit
  page-navigation: true
  sidebar:
    style: docked
    search: true
    collapse-level: 2 # top sections are open, and sections inside them are folded
    contents:
    - index.ipynb
    - section: The paper's method
      contents:
      - nbs/measures/wilcoxon.ipynb
      - nbs/measures/conditional.ipynb
      - nbs/adjusting/standardization.ipynb
      - nbs/adjusting/ipcw.ipynb
      - nbs/inference/bootstrap.ipynb
      - nbs/tutorials/endometrial.ipynb
    - section: Start
      contents:
      - nbs/tutorials/choosing_a_measure.ipynb
      - nbs/tutorials/choosing_an_estimator.ipynb
      - nbs/reference/from_r_and_stata.ipynb
      - nbs/reference/in_a_notebook.ipynb
    - section: Tutorials
      contents:
      - nbs/tutorials/trial.ipynb
      - nbs/tutorials/observational.ipynb
      - nbs/tutorials/cluster_trial.ipynb
      - nbs/tutorials/records_to_report.ipynb
      - nbs/tutorials/lifetime.ipynb
      - section: More tutorials
        contents:
          - nbs/tutorials/several_arms.ipynb
          - nbs/tutorials/not_at_random.ipynb
          - nbs/tutorials/long_runs.ipynb
    - section: Further methods
      contents:
      - nbs/adjusting/weighting.ipynb
      - nbs/adjusting/robust.ipynb
      - nbs/analyses/imputing.ipynb
      - nbs/extrapolating/futures.ipynb
      - nbs/analyses/scenarios.ipynb
      - nbs/checks/diagnostics.ipynb
      - nbs/analyses/inside.ipynb
      - section: More methods
        contents:
          - nbs/inference/large_studies.ipynb
          - nbs/adjusting/history_weights.ipynb
          - nbs/fitting/models.ipynb
          - nbs/analyses/sensitivity.ipynb
          - nbs/analyses/simulation.ipynb
    - section: Evidence
      contents:
      - nbs/examples/paper_tables.ipynb
      - nbs/evidence/robust_evidence.ipynb
      - nbs/evidence/benchmarks.ipynb
      - section: More evidence
        contents:
          - nbs/examples/paper_design.ipynb
          - nbs/evidence/departures.ipynb
          - nbs/evidence/trial_evidence.ipynb
          - nbs/evidence/missing_evidence.ipynb
          - nbs/evidence/visit_evidence.ipynb
          - nbs/evidence/design_evidence.ipynb
          - nbs/evidence/history_evidence.ipynb
          - nbs/evidence/lifetime_evidence.ipynb
          - nbs/evidence/block_evidence.ipynb
    - section: Reference
      contents:
      - nbs/reference/api.ipynb
      - nbs/reference/combinations.ipynb
      - nbs/reference/upgrading.ipynb
      - nbs/reference/sources.ipynb
      - section: Data in, results out
        contents:
          - nbs/reading/files.ipynb
          - nbs/outcomes/visits.ipynb
          - nbs/outcomes/value_sets.ipynb
          - nbs/outcomes/records.ipynb
          - nbs/outcomes/quality_of_life.ipynb
          - nbs/patients/study.ipynb
          - nbs/analyses/fit.ipynb
          - nbs/analyses/mean_fit.ipynb
          - nbs/plots/ced_plot.ipynb
          - nbs/reports/reporting.ipynb
          - nbs/cli/command.ipynb
    - section: For contributors
      contents:
      - section: Internals
        contents:
          - section: Core
            contents:
              - nbs/core/arrays.ipynb
              - nbs/core/discounting.ipynb
              - nbs/core/display.ipynb
              - nbs/core/errors.ipynb
              - nbs/core/jobs.ipynb
              - nbs/core/notebook_cells.ipynb
              - nbs/core/old_names.ipynb
              - nbs/core/private_copies.ipynb
              - nbs/core/ranks.ipynb
              - nbs/core/saving.ipynb
          - section: Variables
            contents:
              - nbs/variables/coding_checks.ipynb
              - nbs/variables/columns.ipynb
              - nbs/variables/formulas.ipynb
              - nbs/variables/life_tables.ipynb
              - nbs/variables/roles.ipynb
          - section: Outcomes
            contents:
              - nbs/outcomes/accruals.ipynb
              - nbs/outcomes/follow_up.ipynb
              - nbs/outcomes/history.ipynb
              - nbs/outcomes/measurements.ipynb
              - nbs/outcomes/visit_outcomes.ipynb
          - section: Patients
            contents:
              - nbs/patients/cohort.ipynb
              - nbs/patients/timeline.ipynb
              - nbs/patients/description.ipynb
              - nbs/patients/extrapolate_settings.ipynb
              - nbs/patients/impute_settings.ipynb
              - nbs/patients/modifiers.ipynb
              - nbs/patients/populations.ipynb
              - nbs/patients/sampling.ipynb
              - nbs/patients/study_table.ipynb
              - nbs/patients/wording.ipynb
          - section: Reading
            contents:
              - nbs/reading/binary_formats.ipynb
              - nbs/reading/cell_types.ipynb
              - nbs/reading/delimited.ipynb
              - nbs/reading/r_files.ipynb
              - nbs/reading/workbooks.ipynb
          - section: Fitting
            contents:
              - nbs/fitting/calibration.ipynb
              - nbs/fitting/families.ipynb
              - nbs/fitting/learners.ipynb
              - nbs/fitting/quantile_regression.ipynb
              - nbs/fitting/risk_sets.ipynb
              - nbs/fitting/solver.ipynb
          - section: Extrapolating
            contents:
              - nbs/extrapolating/survival_families.ipynb
              - nbs/extrapolating/deaths.ipynb
              - nbs/extrapolating/lifetimes.ipynb
          - section: Completing
            contents:
              - nbs/completing/chained_equations.ipynb
              - nbs/completing/copies.ipynb
              - nbs/completing/cost_changes.ipynb
          - section: Adjusting
            contents:
              - nbs/adjusting/adjuster.ipynb
              - nbs/adjusting/chain.ipynb
              - nbs/adjusting/description.ipynb
              - nbs/adjusting/propensity.ipynb
          - section: Measures
            contents:
              - nbs/measures/estimators.ipynb
              - nbs/measures/means.ipynb
          - section: Inference
            contents:
              - nbs/inference/analysis.ipynb
              - nbs/inference/replicates.ipynb
              - nbs/inference/plan.ipynb
          - section: Plots
            contents:
              - nbs/plots/diagnostic_plots.ipynb
              - nbs/plots/mean_plots.ipynb
              - nbs/plots/scenario_plots.ipynb
              - nbs/plots/style.ipynb
          - section: Checks
            contents:
              - nbs/checks/extrapolation_checks.ipynb
              - nbs/checks/model_checks.ipynb
              - nbs/checks/second_opinion.ipynb
              - nbs/checks/weight_checks.ipynb
          - section: Analyses
            contents:
              - nbs/analyses/checkpoints.ipynb
              - nbs/analyses/findings.ipynb
              - nbs/analyses/answer.ipynb
              - nbs/analyses/results.ipynb
              - nbs/analyses/tables.ipynb
          - section: Reports
            contents:
              - nbs/reports/blocks.ipynb
              - nbs/reports/cheers.ipynb
              - nbs/reports/decision.ipynb
              - nbs/reports/destination.ipynb
              - nbs/reports/extrapolation_section.ipynb
              - nbs/reports/content.ipynb
              - nbs/reports/journal_figures.ipynb
              - nbs/reports/methods.ipynb
              - nbs/reports/patient_section.ipynb
              - nbs/reports/provenance.ipynb
              - nbs/reports/report_section.ipynb
              - nbs/reports/scenario_section.ipynb
          - section: Examples
            contents:
              - nbs/examples/datasets.ipynb
              - nbs/examples/endometrial_study.ipynb
              - nbs/examples/teaching_data.ipynb
              - nbs/examples/trial_script.ipynb
          - section: The command
            contents:
              - nbs/cli/command_options.ipynb
              - nbs/cli/launcher.ipynb
