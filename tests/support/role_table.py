"""Who may call each operation. It is written by hand, so that a wrong decorator cannot agree with itself."""

COORDINATOR, CLINICIAN, RESEARCHER, ADMINISTRATOR = "coordinator", "clinician", "researcher", "administrator"

# A line is a module of engine.study, or of engine if it starts with "reports", then its operations.
_TABLE = {
    (COORDINATOR, CLINICIAN, RESEARCHER, ADMINISTRATOR): """
        demo.guard require_demo
        enrolment.consent withdrawn_codes refuse_if_withdrawn
        info study_info
        administration.lock is_locked
        enrolment.participants participant_codes find_code
        live.recording is_recording
        settings load_settings
    """,
    (COORDINATOR, CLINICIAN, RESEARCHER): """
        analysis.agreement agreement_table zone_agreements
        importing.alignment files_table load_traces
        analysis.updating stale_sessions analyse_stale step_results
        importing.attachments fixed_files
        recordings.beat_edits list_edits
        recordings.beat_sources recorded_beats
        enrolment.clearance clearance session_overrides
        analysis.cohort load_cohort
        analysis.cohort_scores questionnaire_measures vigilance_measures
        enrolment.consent consent_history current_consent reuse_allowed_codes
        enrolment.consent_text consent_texts current_text
        analysis.ddfa drawable_thresholds session_map cohort_map
        definitions Catalogue.newest Catalogue.get Catalogue.versions
        modelling.descriptors included_sessions muscle_labels kept_search session_descriptor
        recordings.ecg ecg_signals lead_labels lead_between has_recorded_beats
        recordings.ecg_review ecg_sessions review_ecg shown_lead
        recordings.emg emg_table emg_leads session_activations filtered_signal forget_activations
        recordings.emg emg_sessions lead_activations
        enrolment.flow enrolment_flow
        modelling.feature_tables session_rows
        analysis.fitness fitness_table effort_judgement
        enrolment.form_preview forms_table
        enrolment.forms all_questionnaires study_questionnaires questionnaire_version
        recordings.gas gas_table gas_sessions load_gas_test saved_thresholds exhausted_during_test
        enrolment.history participant_visits participant_history
        importing.imports Imported.from_session lacking_stages
        recordings.leads sessions_with_signal load_leads load_lead
        live.model live_models LiveClassifier
        live.sink interrupted_sessions
        modelling.model_use apply_model
        analysis.overview study_overview
        enrolment.participants get_standing get_participant participants_table search_participants
        recordings.peaks load_peaks require_peaks file_offset_s
        live.protocols study_protocols get_protocol
        recordings.quality quality_report
        enrolment.questionnaires get_response visit_responses scores_table score_labels
        live.recording running_phase
        review.recovery recovery_table
        review.recovery_basis review_bases override_texts
        review.recovery_review recovery_review
        recordings.references session_references check_references
        analysis.results sessions_table segments_table alpha1_table
        live.run_record run_record run_events
        modelling.saved_models list_models find_model load_pipeline load_validation
        enrolment.screening age_range screening_of eligible_codes
        recordings.session_data load_session load_sessions load_beats load_stages load_channels
        recordings.session_data require_session session_end_s
        recordings.session_view import_warnings load_steps preset_track
        tables named_table
        analysis.thresholds thresholds_table load_curves
        enrolment.vigilance stored_runs valid_run suggested_form vigilance_table trials_table
        enrolment.visit_steps visit_progress current_visit visit_session
        enrolment.visit_steps step_tasks task_done answered_at participant_tasks
        enrolment.visits next_visit
        analysis.zones personal_zones threshold2_power_w session_zones zones_table
        reports build_report report_file_name
        reports.agreement agreement_blocks
        reports.capacity threshold_blocks zone_blocks fitness_blocks
        reports.document render_report
        reports.participant participant_report
        reports.recovery readable_review cohort_recovery_blocks
        reports.session session_report
        reports.study study_report
        reports.timeline timeline_chart
    """,
    (COORDINATOR, CLINICIAN): """
        enrolment.consent is_minor printable_consent
        enrolment.identities get_identity read_identities likely_duplicates
        enrolment.participants get_record
        review.reviews latest_review worklist next_test
    """,
    (COORDINATOR, RESEARCHER): """
        demo.lab_files add_gas add_emg
        demo.team_work add_checks
        importing.actes why_skipped riders_table import_actes
        importing.attachments attach_file shift_file
        recordings.beat_edits edit_beat undo_edit
        recordings.ecg detect_peaks choose_beat_source
        recordings.gas save_thresholds note_exhaustion
        importing.batch sort_out_repeats BatchImport.finish
        importing.targets BatchPlan
        importing.imports refuse_demo with_known_details import_recording imported_table
        enrolment.participants add_participant
        recordings.peak_edits add_peak move_peak remove_peak undo_peak_edit
        recordings.quality decide_exclusion withdraw_decision
        importing.reference_import plan_references import_references
        recordings.references set_reference remove_reference replace_references
        recordings.sessions add_session find_duplicate find_digest set_stages insert_session
        recordings.stage_editing save_stages
    """,
    (COORDINATOR,): """
        demo.return_visits add_return_visits
        administration.backups back_up_after_session
        enrolment.clearance require_clearance keep_overrides
        enrolment.consent record_consent withdraw_consent
        enrolment.consent_text save_consent_text
        definitions Catalogue.save Catalogue.keep_shipped
        demo.build build_demo
        demo.first_visits add_first_visits
        demo.paperwork DemoEnrolment
        live.devices remembered_devices remember_devices bluetooth_links
        enrolment.forms use_questionnaires save_questionnaire
        enrolment.handover Screen.hand_over
        info name_study mark_simulated
        live.display live_context
        live.model ModelWatch
        live.sink LiveSession saved_state mark_interrupted close_interrupted
        enrolment.participants enrol suggest_code edit_participant set_status exclude
        live.protocols save_protocol copy_of
        enrolment.questionnaires save_draft submit reopen
        live.recording current_recorder rider_facts connect start_test resume_test note_room_after
        enrolment.roster plan_roster duplicate_warnings apply_roster
        live.preparation prepare current_watch prepared_test begin_prepared cancel_prepared forget_test
        live.run_record add_ratings
        enrolment.screening set_age_range override_check
        enrolment.vigilance save_run
    """,
    (CLINICIAN,): """
        demo.team_work add_reviews
        review.reviews save_draft sign_review
    """,
    (RESEARCHER,): """
        demo.team_work add_models
        modelling.descriptors search_descriptors forget_search ramos_table
        export.contents write_contents
        export.delivery export_folder export_zip
        export.masking date_shifts
        export.plan plan_export
        export.sources study_tables session_tables
        modelling.feature_tables study_table available_targets
        modelling.model_use retrain
        modelling.saved_models save_model load_kept_table delete_model export_model import_model
        settings save_settings
        modelling.training_job TrainingJob current_job start_training forget_training
    """,
    (ADMINISTRATOR,): """
        demo.team_work add_staff
        administration.audit_trail trail_choices search_trail
        administration.backup_status backup_status
        administration.backups automatic_backup back_up back_up_to_folder backup_content backup_name
        administration.erasure preview_erasure erase_person finish_erasure erasures_table
        administration.lock lock_study unlock_study
        administration.restoring restore_open_study restore_upload
        administration.users list_users administrators set_roles remove_user admit
        administration.verification verify_study
    """,
}

ALLOWED = {
    f"{module}.{operation}": set(roles)
    for roles, lines in _TABLE.items()
    for module, *operations in map(str.split, lines.strip().splitlines())
    for operation in operations
}
