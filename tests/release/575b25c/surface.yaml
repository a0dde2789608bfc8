# What release 575b25c offered, as listed by running it. Never edit this to make a test pass.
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
  sinrtrack.FixedShare: [experts, epsilon=1.0, mu=0.0005, delay=1, '*loss=''threshold''']
  sinrtrack.FixedShare.sinr_db: []
  sinrtrack.FixedShare.update: [self, mcs, nack, cqi=None]
  sinrtrack.FixedShare.weights: []
  sinrtrack.FollowTheLeader: [experts, delay=1, '*loss=''threshold''']
  sinrtrack.FollowTheLeader.sinr_db: []
  sinrtrack.FollowTheLeader.update: [self, mcs, nack, cqi=None]
  sinrtrack.FollowTheLeader.weights: []
  sinrtrack.OcoEstimator: [bler, alpha=0.0, beta=0.0, eta=1.0, '*momentum=''nesterov''', '*cqi_to_sinr_db=None']
  sinrtrack.OcoEstimator.sinr_db: []
  sinrtrack.OcoEstimator.update: [self, mcs, nack, cqi=None]
  sinrtrack.SinrtrackError: []
  sinrtrack.check_estimator: [factory]
  sinrtrack.estimate_log: [frame, '*mcs_table=None', '*estimator=''bayes''', '*delay=None', '*cbs=None', '*bler=None',
    '*columns=None', '*slot_length=None']
  sinrtrack.estimators.experts.grid_fixed_share: [bler, delay, alpha, beta, eta, momentum='nesterov', epsilon=1.0,
    mu=0.0005, loss='threshold']
  sinrtrack.schemes.lts.Lts: [blur_db=0.3, prior_db=5.0]
  sinrtrack.schemes.olla.Olla: [step_db, final_share=1.0, decay_feedbacks=300.0]
  sinrtrack.schemes.salad.Salad: [eta=1.0, window=15, bias_threshold=0.25, probe_probability=0.15, probe_target=0.95,
    gain=0.02]
  sinrtrack.sweep.jobs.SweepWatcher: []
attributes:
  BlerModel: [center_db, cqi_to_sinr_db, mcs_table, scale_db, spectral_efficiency]
  OcoEstimator: []
  FixedShare: []
  FollowTheLeader: []
  BayesTracker: []
flags:
  run: [-h, --help]
  preview: [-h, --help]
  estimate: [-h, --help, log, --mcs-table, --out, --page, --estimator, --delay, --cbs, --bler-curves, --column,
    --slot-length]
  export: [-h, --help, feedback, --out]
  cache: [-h, --help, action, --cache-dir, --stage]
  ldpc-curves: [-h, --help, --out, --mcs, --target-errors, --max-blocks, --seed]
config:
  seed=1: [cache_dir, estimator.oco._target_, estimator.oco.alpha, estimator.oco.beta, estimator.oco.epsilon, estimator.oco.eta,
    estimator.oco.label, estimator.oco.loss, estimator.oco.momentum, estimator.oco.mu, estimator.oco.use_cqi, execution.block_ues,
    execution.scheduler, execution.workers, feedback.bler_target, feedback.cqi_noise, feedback.cqi_period, feedback.delay,
    link.believed_cbs, link.curves, link.file, link.mcs_table, link.true_cbs, num_slots, radio.array_columns, radio.array_rows,
    radio.bandwidth_mhz, radio.carrier_ghz, radio.pattern, radio.polarization, radio.power_dbm, radio.precoding,
    radio.subcarrier_spacing_khz, radio.subcarriers, radio.temperature_k, scene.base_station_count, scene.base_stations,
    scene.cell_size_m, scene.file, scene.name, scene.scattering_coefficient, scheme.lts._target_, scheme.lts.blur_db,
    scheme.lts.label, scheme.lts.prior_db, scheme.nolla_1._target_, scheme.nolla_1.decay_feedbacks, scheme.nolla_1.final_share,
    scheme.nolla_1.label, scheme.nolla_1.step_db, scheme.nolla_2._target_, scheme.nolla_2.decay_feedbacks, scheme.nolla_2.final_share,
    scheme.nolla_2.label, scheme.nolla_2.step_db, scheme.olla_1._target_, scheme.olla_1.label, scheme.olla_1.step_db,
    scheme.olla_2._target_, scheme.olla_2.label, scheme.olla_2.step_db, scheme.salad._target_, scheme.salad.bias_threshold,
    scheme.salad.eta, scheme.salad.gain, scheme.salad.label, scheme.salad.probe_probability, scheme.salad.probe_target,
    scheme.salad.window, seed, studies.dataset, studies.fig1.after_db, studies.fig1.before_db, studies.fig1.beta,
    studies.fig1.bler_target, studies.fig1.eta, studies.fig1.repeats, studies.fig3.alpha, studies.fig3.beta, studies.fig3.cqi_noise,
    studies.fig3.eta, studies.fig4.probabilities, studies.ldpc, tracer.anchor_spacing_m, tracer.diffraction, tracer.diffraction_lit_region,
    tracer.diffuse_reflection, tracer.edge_diffraction, tracer.los, tracer.max_depth, tracer.max_paths_per_bs, tracer.rays_per_bs,
    tracer.receivers_per_call, tracer.refraction, tracer.route, tracer.specular_reflection, traces.source, ues.count,
    ues.height_m, ues.max_distance_m, ues.max_draws, ues.max_share_outside, ues.max_sinr_db, ues.max_speed_mps,
    ues.min_distance_m, ues.min_sinr_db, ues.min_speed_mps]
  execution=dask: []
  execution=local: []
  experiment=paper: []
  experiment=smoke: []
  feedback=default: []
  link=ldpc: []
  link=sigmoid: []
  radio=default: []
  scene=custom: []
  scene=etoile: []
  scene=florence: []
  scene=munich: []
  scene=san_francisco: []
  scene=simple_street_canyon: []
  scene=tiny: []
  studies=default: []
  tracer=fast: []
  tracer=solver: []
  traces=ar1: [traces.correlation, traces.mean_db, traces.swing_db]
  traces=file: [traces.file, traces.variable]
  traces=raytraced: []
  traces=sinusoid: [traces.mean_db, traces.period_slots, traces.swing_db]
  traces=step: [traces.mean_db, traces.period_slots, traces.swing_db]
  ues=default: []
