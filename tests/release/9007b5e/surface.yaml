# Written by record.py. Never edit this to make a test pass.
signatures:
  sinrtrack.BayesTracker: [bler, delay=1]
  sinrtrack.BayesTracker.interval_db: [self, level=0.9]
  sinrtrack.BayesTracker.sinr_db: []
  sinrtrack.BayesTracker.update: [self, mcs, nack, cqi=None, '*gap=1']
  sinrtrack.BlerModel: [center_db, scale_db, '*mcs_table=None']
  sinrtrack.BlerModel.bler: [self, sinr_db, mcs]
  sinrtrack.BlerModel.nr: [mcs_table=2, cbs=100]
  sinrtrack.BlerModel.select_mcs: [self, sinr_db, target=0.1]
  sinrtrack.BlerModel.sinr_at_bler_db: [self, target]
  sinrtrack.FixedShare: [experts, epsilon=1.0, mu=0.0005, delay=1, '*loss=''threshold''', '*scored_on=''sent''']
  sinrtrack.FixedShare.sinr_db: []
  sinrtrack.FixedShare.update: [self, mcs, nack, cqi=None]
  sinrtrack.FixedShare.weights: []
  sinrtrack.FollowTheLeader: [experts, delay=1, '*loss=''threshold''', '*scored_on=''sent''']
  sinrtrack.FollowTheLeader.sinr_db: []
  sinrtrack.FollowTheLeader.update: [self, mcs, nack, cqi=None]
  sinrtrack.FollowTheLeader.weights: []
  sinrtrack.LinkAdapter: [bler, bler_target=0.1, harq='ir', '*constants=None']
  sinrtrack.LinkAdapter.expected_rate: [self, slot]
  sinrtrack.LinkAdapter.forecast_db: [self, slot]
  sinrtrack.LinkAdapter.interval_db: [self, slot, level=0.9]
  sinrtrack.LinkAdapter.on_cqi: [self, slot, cqi]
  sinrtrack.LinkAdapter.on_harq: [self, slot, mcs, nack, attempt=0, process=0]
  sinrtrack.LinkAdapter.on_sinr: [self, slot, sinr_db]
  sinrtrack.LinkAdapter.select_mcs: [self, slot]
  sinrtrack.OcoEstimator: [bler, alpha=0.0, beta=0.0, eta=1.0, '*momentum=''nesterov''', '*momentum_rule=''text''',
    '*cqi_to_sinr_db=None']
  sinrtrack.OcoEstimator.sinr_db: []
  sinrtrack.OcoEstimator.update: [self, mcs, nack, cqi=None]
  sinrtrack.SinrtrackError: []
  sinrtrack.chain.result.Run: [folder]
  sinrtrack.chain.result.Run.estimates: []
  sinrtrack.chain.result.Run.feedback: []
  sinrtrack.chain.result.Run.figure: [self, name]
  sinrtrack.chain.result.Run.table: [self, name]
  sinrtrack.chain.result.Run.traces: []
  sinrtrack.check_estimator: [factory]
  sinrtrack.compare: [overrides=(), '*schemes=None', '*out=None', '*config_dir=None']
  sinrtrack.envs.PolicyScheme: [policy]
  sinrtrack.envs.PolicyScheme.on_cqi: [self, slot, cqi]
  sinrtrack.envs.PolicyScheme.on_harq: [self, slot, mcs, nack, attempt=0, process=0]
  sinrtrack.envs.PolicyScheme.on_sinr: [self, slot, sinr_db]
  sinrtrack.envs.PolicyScheme.select_mcs: [self, slot]
  sinrtrack.envs.single.LinkAdaptationEnv: [condition='harq', '*render_mode=None', options]
  sinrtrack.envs.single.LinkAdaptationEnv.reset: [self, '*seed=None', '*options=None']
  sinrtrack.envs.single.LinkAdaptationEnv.step: [self, action]
  sinrtrack.envs.vector.LinkAdaptationVectorEnv: [num_envs=1, '*render_mode=None', options]
  sinrtrack.envs.vector.LinkAdaptationVectorEnv.metadata: []
  sinrtrack.envs.vector.LinkAdaptationVectorEnv.reset: [self, '*seed=None', '*options=None']
  sinrtrack.envs.vector.LinkAdaptationVectorEnv.step: [self, actions]
  sinrtrack.estimate_log: [frame, '*mcs_table=None', '*estimator=''bayes''', '*delay=None', '*cbs=None', '*bler=None',
    '*columns=None', '*slot_length=None', '*direction=None', '*smooth=False']
  sinrtrack.estimators.experts.grid_fixed_share: [bler, delay, alpha, beta, eta, momentum='nesterov', epsilon=1.0,
    mu=0.0005, loss='threshold', momentum_rule='text', scored_on='sent']
  sinrtrack.open_run: [folder]
  sinrtrack.run: [overrides=(), '*schemes=None', '*estimators=None', '*out=None', '*config_dir=None']
  sinrtrack.schemes.adapter.scheme.AdapterScheme: [constants=None]
  sinrtrack.schemes.lts.Lts: [blur_db=0.3, prior_db=5.0, start_db=10.0, exploration=1.0, margin_db=0.0]
  sinrtrack.schemes.olla.Olla: [step_db, final_share=1.0, decay_feedbacks=300.0, start_db=10.0, target=None]
  sinrtrack.schemes.salad.Salad: [eta=1.0, window=15, bias_threshold=0.25, probe_probability=0.15, probe_target=0.95,
    gain=0.02, start_db=10.0, target=None]
  sinrtrack.support.errors.SinrtrackError: []
  sinrtrack.sweep.jobs.SweepWatcher: []
  sinrtrack.trace: [overrides=(), '*out=None', '*config_dir=None']
attributes:
  BlerModel: [bler, center_db, cqi_to_sinr_db, mcs_table, nr, scale_db, select_mcs, sinr_at_bler_db, spectral_efficiency]
flags:
  run: [-h, --help]
  compare: [-h, --help]
  trace: [-h, --help]
  preview: [-h, --help]
  estimate: [-h, --help, log, --mcs-table, --direction, --column, --slot-length, --out, --page, --smooth, --estimator,
    --delay, --cbs, --bler-curves]
  calibrate: [-h, --help, logs, --mcs-table, --direction, --column, --slot-length, --out, --plot]
  export: [-h, --help, feedback, --out]
  cache: [-h, --help, action, --cache-dir, --stage]
  fit-adapter: [-h, --help, --out, --steps, --scenes, --traces]
  ldpc-curves: [-h, --help, --out, --mcs, --target-errors, --max-blocks, --seed]
config:
  seed=1: [cache_dir, estimator.oco._target_, estimator.oco.alpha, estimator.oco.beta, estimator.oco.epsilon, estimator.oco.eta,
    estimator.oco.label, estimator.oco.loss, estimator.oco.momentum, estimator.oco.momentum_rule, estimator.oco.mu,
    estimator.oco.scored_on, estimator.oco.use_cqi, execution.block_ues, execution.scheduler, execution.workers,
    feedback.bler_target, feedback.cqi_noise, feedback.cqi_period, feedback.delay, link.believed_cbs, link.curves,
    link.file, link.mcs_table, link.true_cbs, num_slots, radio.array_columns, radio.array_rows, radio.bandwidth_mhz,
    radio.carrier_ghz, radio.pattern, radio.polarization, radio.power_dbm, radio.precoding, radio.subcarrier_spacing_khz,
    radio.subcarriers, radio.temperature_k, scene.base_station_count, scene.base_stations, scene.cell_size_m, scene.file,
    scene.materials, scene.name, scene.scattering_coefficient, scheme.lts._target_, scheme.lts.blur_db, scheme.lts.label,
    scheme.lts.prior_db, scheme.nolla_1._target_, scheme.nolla_1.decay_feedbacks, scheme.nolla_1.final_share, scheme.nolla_1.label,
    scheme.nolla_1.step_db, scheme.nolla_2._target_, scheme.nolla_2.decay_feedbacks, scheme.nolla_2.final_share,
    scheme.nolla_2.label, scheme.nolla_2.step_db, scheme.olla_1._target_, scheme.olla_1.label, scheme.olla_1.step_db,
    scheme.olla_2._target_, scheme.olla_2.label, scheme.olla_2.step_db, scheme.salad._target_, scheme.salad.bias_threshold,
    scheme.salad.eta, scheme.salad.gain, scheme.salad.label, scheme.salad.probe_probability, scheme.salad.probe_target,
    scheme.salad.window, seed, studies.dataset, studies.fig1.after_db, studies.fig1.before_db, studies.fig1.beta,
    studies.fig1.bler_target, studies.fig1.eta, studies.fig1.repeats, studies.fig3.alpha, studies.fig3.beta, studies.fig3.cqi_noise,
    studies.fig3.cqi_period, studies.fig3.eta, studies.fig4.probabilities, studies.ldpc, studies.only, studies.replay_delay,
    studies.sensitivity, studies.skip_slots, studies.tuning_ues, tracer.anchor_spacing_m, tracer.diffraction, tracer.diffraction_lit_region,
    tracer.diffuse_reflection, tracer.edge_diffraction, tracer.los, tracer.max_depth, tracer.max_paths_per_bs, tracer.rays_per_bs,
    tracer.receivers_per_call, tracer.refraction, tracer.route, tracer.specular_reflection, traces.source, ues.count,
    ues.handover, ues.handover_filter_s, ues.handover_hysteresis_db, ues.handover_trigger_s, ues.height_m, ues.max_distance_m,
    ues.max_draws, ues.max_share_outside, ues.max_sinr_db, ues.max_speed_mps, ues.min_distance_m, ues.min_sinr_db,
    ues.min_speed_mps, ues.routes, ues.routes_origin, ues.short_routes, ues.through_walls]
  execution=dask: []
  execution=local: []
  experiment=paper: []
  experiment=smoke: []
  feedback=cell: []
  feedback=default: []
  link=ldpc: []
  link=sigmoid: []
  radio=default: []
  scene=custom: []
  scene=etoile: []
  scene=florence: []
  scene=munich: []
  scene=office: []
  scene=san_francisco: []
  scene=simple_street_canyon: []
  scene=tiny: []
  +scheme=adapter: [scheme.adapter._target_, scheme.adapter.label]
  studies=default: []
  tracer=fast: []
  tracer=solver: []
  traces=ar1: [traces.correlation, traces.mean_db, traces.swing_db]
  traces=file: [traces.file, traces.layout, traces.unit, traces.variable]
  traces=rayleigh: [traces.doppler_hz, traces.max_snr_db, traces.min_snr_db]
  traces=raytraced: []
  traces=sinusoid: [traces.mean_db, traces.period_slots, traces.swing_db]
  traces=step: [traces.mean_db, traces.period_slots, traces.swing_db]
  traces=tdl: [traces.bandwidth_mhz, traces.delay_spread_ns, traces.max_snr_db, traces.min_snr_db, traces.model,
    traces.speed_mps]
  ues=default: []
compare_config:
  seed=1: [cache_dir, cell.attempts, cell.burst_slots, cell.cqi_bias_db, cell.cqi_delay, cell.cqi_noise, cell.cqi_noise_db,
    cell.cqi_period, cell.decoder_loss_db, cell.dtx, cell.harq, cell.k1, cell.load, cell.processes, cell.scheduler,
    cell.sinr_noise_db, cell.sinr_period, cell.tdd, cell.traffic, cell.ues_per_bs, conditions, estimator.oco._target_,
    estimator.oco.alpha, estimator.oco.beta, estimator.oco.epsilon, estimator.oco.eta, estimator.oco.label, estimator.oco.loss,
    estimator.oco.momentum, estimator.oco.momentum_rule, estimator.oco.mu, estimator.oco.scored_on, estimator.oco.use_cqi,
    execution.block_ues, execution.scheduler, execution.workers, feedback.bler_target, feedback.cqi_noise, feedback.cqi_period,
    feedback.delay, leaderboard.only, leaderboard.tuning_ues, leaderboard.warm_up_s, link.believed_cbs, link.curves,
    link.file, link.mcs_table, link.true_cbs, num_slots, radio.array_columns, radio.array_rows, radio.bandwidth_mhz,
    radio.carrier_ghz, radio.pattern, radio.polarization, radio.power_dbm, radio.precoding, radio.subcarrier_spacing_khz,
    radio.subcarriers, radio.temperature_k, scene.base_station_count, scene.base_stations, scene.cell_size_m, scene.file,
    scene.materials, scene.name, scene.scattering_coefficient, scheme.lts._target_, scheme.lts.blur_db, scheme.lts.label,
    scheme.lts.prior_db, scheme.nolla_1._target_, scheme.nolla_1.decay_feedbacks, scheme.nolla_1.final_share, scheme.nolla_1.label,
    scheme.nolla_1.step_db, scheme.nolla_2._target_, scheme.nolla_2.decay_feedbacks, scheme.nolla_2.final_share,
    scheme.nolla_2.label, scheme.nolla_2.step_db, scheme.olla_1._target_, scheme.olla_1.label, scheme.olla_1.step_db,
    scheme.olla_2._target_, scheme.olla_2.label, scheme.olla_2.step_db, scheme.salad._target_, scheme.salad.bias_threshold,
    scheme.salad.eta, scheme.salad.gain, scheme.salad.label, scheme.salad.probe_probability, scheme.salad.probe_target,
    scheme.salad.window, seed, studies.dataset, studies.fig1.after_db, studies.fig1.before_db, studies.fig1.beta,
    studies.fig1.bler_target, studies.fig1.eta, studies.fig1.repeats, studies.fig3.alpha, studies.fig3.beta, studies.fig3.cqi_noise,
    studies.fig3.cqi_period, studies.fig3.eta, studies.fig4.probabilities, studies.ldpc, studies.only, studies.replay_delay,
    studies.sensitivity, studies.skip_slots, studies.tuning_ues, tracer.anchor_spacing_m, tracer.diffraction, tracer.diffraction_lit_region,
    tracer.diffuse_reflection, tracer.edge_diffraction, tracer.los, tracer.max_depth, tracer.max_paths_per_bs, tracer.rays_per_bs,
    tracer.receivers_per_call, tracer.refraction, tracer.route, tracer.specular_reflection, traces.source, ues.count,
    ues.handover, ues.handover_filter_s, ues.handover_hysteresis_db, ues.handover_trigger_s, ues.height_m, ues.max_distance_m,
    ues.max_draws, ues.max_share_outside, ues.max_sinr_db, ues.max_speed_mps, ues.min_distance_m, ues.min_sinr_db,
    ues.min_speed_mps, ues.routes, ues.routes_origin, ues.short_routes, ues.through_walls]
conditions: [paper, harq, chase, sparse, trickle, poor_ue, flat, tdl_slow, tdl_fast, cell, max_rate, urllc]
schemes: [olla_2, olla_1, nolla_2, nolla_1, lts, salad, oco, oai, srsran, olla_tuned, cqi_tuned, lts_tuned, salad_tuned,
  bayes, adapter, genie]
files:
  paper:
    bayes.csv: [scheme, bayes_p20, bayes_p50, bayes_p80, ratio, ratio_low, ratio_high, loss_share, worst_ratio,
      worst_ue, coverage, coverage_low, coverage_high, tuned_ratio, tuned_ratio_low, tuned_ratio_high, tuned_loss_share,
      tuned_worst_ratio, tuned_worst_ue]
    bayes.pdf: []
    bayes.png: []
    bler_curves.csv: [mcs_table, mcs, cbs, center_db, scale_db]
    calibration.csv: [scheme, level, coverage]
    calibration.pdf: []
    calibration.png: []
    closed_loop.csv: [scheme, spectral_efficiency, bler, spectral_efficiency_low, spectral_efficiency_high, gain,
      gain_low, gain_high, keeps_target, gain_untuned, gain_untuned_low, gain_untuned_high]
    closed_loop.pdf: []
    closed_loop.png: []
    estimates.nc: []
    feedback.nc: []
    fig1.csv: [delay, method, slot, true_db, first_run_db, mean_db, estimate_p20, estimate_p50, estimate_p80, rise_slots,
      overshoot_db]
    fig1.pdf: []
    fig1.png: []
    fig2.csv: [panel, scenario, ue, eta, alpha, beta, rmse_db, slot, sinr_db]
    fig2.pdf: []
    fig2.png: []
    fig3.csv: [rank, fixed_share, follow_the_leader]
    fig3.pdf: []
    fig3.png: []
    fig4.csv: [p_e, rmse_db, rmse_db_low, rmse_db_high, spectral_efficiency, spectral_efficiency_low, spectral_efficiency_high,
      bler]
    fig4.pdf: []
    fig4.png: []
    headlines.csv: [name, value, low, high, against]
    ldpc.csv: [link, scheme, baseline_p20, baseline_p50, baseline_p80, oco_p20, oco_p50, oco_p80, baseline_p50_low,
      baseline_p50_high, oco_p50_low, oco_p50_high, oco_win_share, bler, spectral_efficiency, bayes_ratio, gain,
      gain_low, gain_high, keeps_target, gain_untuned, gain_untuned_low, gain_untuned_high]
    manifest.json: []
    per_ue.csv: [scheme, ue, baseline_rmse_db, bler, spectral_efficiency, oco_rmse_db, posterior_mean_rmse_db]
    regret.csv: [curve, horizon, regret_p20, regret_p50, regret_p80, regret_max, bound]
    regret.pdf: []
    regret.png: []
    report.html: []
    scene.csv: [kind, index, x_m, y_m, z_m, end_x_m, end_y_m, end_z_m, serving_bs, handovers]
    scene.pdf: []
    scene.png: []
    sensitivity.csv: [reading, scheme, baseline_p20, baseline_p50, baseline_p80, oco_p20, oco_p50, oco_p80, oco_win_share,
      top20_share, top20_share_low, top20_share_high, favours_oco, overrides]
    sensitivity.pdf: []
    sensitivity.png: []
    table1.csv: [scheme, baseline_p20, baseline_p50, baseline_p80, oco_p20, oco_p50, oco_p80, baseline_p50_low,
      baseline_p50_high, oco_p50_low, oco_p50_high, oco_win_share, bler, spectral_efficiency, paper_baseline_p20,
      paper_baseline_p50, paper_baseline_p80, paper_oco_p20, paper_oco_p50, paper_oco_p80, posterior_mean_p20, posterior_mean_p50,
      posterior_mean_p80]
    table1.md: []
    table1.tex: []
    traces.nc: []
    tuning.csv: [condition, scheme, fold, points_tried, tuning_throughput, tuning_bler, backed_off, on_edge, target,
      start_db, step_db, first_step_db, decay_feedbacks, margin_db, blur_db, exploration, prior_db, eta, probe_probability,
      gain, bias_threshold, epsilon, mu, lowest_eta, highest_eta, highest_beta, cross_entropy, scored_on_latest]
  compare:
    gains.csv: [condition, scheme, gain, gain_low, gain_high, keeps_target]
    gains.pdf: []
    gains.png: []
    leaderboard.csv: [condition, scheme, throughput, bler, residual_bler, keeps_target, gain, gain_low, gain_high,
      throughput_p5, delay_slots, ues_keeping_target, bler_target, best_baseline, role, label]
    manifest.json: []
    report.html: []
    throughput_vs_bler.csv: [condition, scheme, bler, throughput, keeps_target]
    throughput_vs_bler.pdf: []
    throughput_vs_bler.png: []
    time_line.csv: [scheme, slot, sinr_db, mcs, nack, attempt]
    time_line.pdf: []
    time_line.png: []
    tuning.csv: [condition, scheme, fold, points_tried, tuning_throughput, tuning_bler, backed_off, on_edge, target,
      start_db, step_db, first_step_db, decay_feedbacks, margin_db, cqi_weight, blur_db, exploration, prior_db,
      eta, probe_probability, gain, bias_threshold]
estimate_columns: [ue, slot, mcs, nack, sinr_db, sinr_low_db, sinr_high_db, is_bound, true_sinr_db]
adapter: {mcs: 13.0, expected_rate: 3.306727886199951, forecast_db: 12.149894771437609, low_db: 11.56447549673912,
  high_db: 12.735314046136097}
episode:
  reward: 251.203125
  observation: [0.6000000238418579, 0.5128205418586731, 0.46666666865348816, 0.2531645596027374, 0.5333333611488342,
    0.16806723177433014, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.35483869910240173, 0.7142857313156128,
    1.0, 0.35483869910240173, 0.6896551847457886, 1.0, 0.35483869910240173, 0.6666666865348816, 1.0, 0.35483869910240173,
    0.6451612710952759, 1.0, 0.35483869910240173, 0.625, 1.0, 0.35483869910240173, 0.6060606241226196, 1.0, 0.35483869910240173,
    0.5882353186607361, 1.0, 0.35483869910240173, 0.5714285969734192, 1.0, 0.07358496636152267]
  names: [slot, ue, measures, throughput, throughput_p5, bler, residual_bler, delay_slots]
