"""Who may call each operation. It is written by hand, so that a wrong decorator cannot agree with itself."""

COORDINATOR, CLINICIAN, RESEARCHER, ADMINISTRATOR = "coordinator", "clinician", "researcher", "administrator"

# A line is a module of engine.study, or of engine if it starts with "reports", then its operations.
_TABLE = {
    (COORDINATOR, CLINICIAN, RESEARCHER, ADMINISTRATOR): """
        consent withdrawn_codes refuse_if_withdrawn
        info study_info
        lock is_locked
        participants participant_codes find_code
        recording is_recording
        settings load_settings
    """,
    (COORDINATOR, CLINICIAN, RESEARCHER): """
        agreement agreement_table zone_agreements
        alignment files_table load_traces
        analysis stale_sessions analyse_stale step_results
        attachments fixed_files session_end_s
        beat_edits list_edits
        beat_sources recorded_beats
        clearance clearance session_overrides
        cohort load_cohort
        cohort_scores questionnaire_measures vigilance_measures
        consent consent_history current_consent reuse_allowed_codes
        consent_text consent_texts current_text
        ddfa drawable_thresholds session_map cohort_map
        definitions Catalogue.newest Catalogue.get Catalogue.versions
        descriptors included_sessions muscle_labels kept_search session_descriptor
        ecg ecg_signals lead_labels lead_between has_recorded_beats
        ecg_review ecg_sessions review_ecg shown_lead
        emg emg_table emg_leads session_activations filtered_signal
        enrolment_flow enrolment_flow
        feature_tables session_rows
        fitness fitness_table effort_judgement
        form_preview forms_table
        forms all_questionnaires study_questionnaires questionnaire_version
        gas gas_table gas_sessions load_gas_test saved_thresholds exhausted_during_test
        history participant_visits participant_history
        imports Imported.from_session lacking_stages
        leads sessions_with_signal load_leads load_lead
        live_model live_models LiveClassifier
        live_session interrupted_sessions
        model_use apply_model
        overview study_overview
        participants get_standing get_participant participants_table search_participants
        peaks load_peaks require_peaks file_offset_s
        protocols study_protocols get_protocol
        quality quality_report
        questionnaires get_response visit_responses scores_table score_labels
        recording running_phase
        recovery recovery_table
        recovery_basis review_bases override_texts
        recovery_review recovery_review
        references session_references check_references
        results sessions_table segments_table alpha1_table
        run_record run_record run_events
        saved_models list_models find_model load_pipeline load_validation
        screening age_range screening_of
        session_data load_session load_beats load_stages load_channels
        session_view import_warnings load_steps preset_track
        tables named_table
        thresholds thresholds_table load_curves
        vigilance stored_runs valid_run suggested_form vigilance_table trials_table
        visit_steps visit_progress current_visit visit_session step_tasks task_done answered_at participant_tasks
        visits next_visit
        zones personal_zones threshold2_power_w session_zones zones_table
        reports build_report report_file_name
        reports.agreement agreement_blocks
        reports.capacity threshold_blocks zone_blocks fitness_blocks
        reports.document render_report
        reports.participant participant_report
        reports.recovery readable_review cohort_recovery_blocks
        reports.session session_report
        reports.study study_report
    """,
    (COORDINATOR, CLINICIAN): """
        consent is_minor printable_consent
        identities get_identity read_identities likely_duplicates
        participants get_record
        reviews latest_review worklist next_test
    """,
    (COORDINATOR, RESEARCHER): """
        actes_import why_skipped riders_table import_actes
        attachments attach_file shift_file
        beat_edits edit_beat undo_edit
        ecg detect_peaks choose_beat_source
        gas save_thresholds note_exhaustion
        import_batch sort_out_repeats BatchImport.finish
        import_targets BatchPlan
        imports refuse_demo with_known_details import_recording imported_table
        participants add_participant
        peak_edits add_peak move_peak remove_peak undo_peak_edit
        quality decide_exclusion withdraw_decision
        reference_import plan_references import_references
        references set_reference remove_reference replace_references
        sessions add_session find_duplicate find_digest set_stages insert_session
        stage_editing save_stages
    """,
    (COORDINATOR,): """
        backups back_up_after_session
        clearance require_clearance keep_overrides
        consent record_consent withdraw_consent
        consent_text save_consent_text
        definitions Catalogue.save Catalogue.keep_shipped
        demo build_demo
        demo_enrolment DemoEnrolment
        devices remembered_devices remember_devices bluetooth_links
        forms use_questionnaires save_questionnaire
        handover Screen.hand_over
        info name_study mark_simulated
        live_display live_context
        live_model ModelWatch
        live_session LiveSession saved_state mark_interrupted close_interrupted
        participants enrol suggest_code edit_participant set_status exclude
        protocols save_protocol copy_of
        questionnaires save_draft submit reopen
        recording current_recorder rider_facts connect start_test resume_test note_room_after
        roster plan_roster duplicate_warnings apply_roster
        run_preparation prepare current_watch prepared_test begin_prepared cancel_prepared
        run_record add_ratings
        screening set_age_range override_check
        vigilance save_run
    """,
    (CLINICIAN,): """
        reviews save_draft sign_review
    """,
    (RESEARCHER,): """
        descriptors search_descriptors ramos_table
        export.contents write_contents
        export.delivery export_folder export_zip
        export.masking date_shifts
        export.plan plan_export
        export.sources study_tables session_tables
        feature_tables study_table available_targets
        model_use retrain
        saved_models save_model load_kept_table delete_model export_model import_model
        settings save_settings
        training_job TrainingJob current_job start_training
    """,
    (ADMINISTRATOR,): """
        audit_trail trail_choices search_trail
        backup_status backup_status
        backups automatic_backup back_up back_up_to_folder backup_content backup_name
        erasure preview_erasure erase_person finish_erasure erasures_table
        lock lock_study unlock_study
        restoring restore_open_study restore_upload
        users list_users administrators set_roles remove_user admit
        verification verify_study
    """,
}

ALLOWED = {
    f"{module}.{operation}": set(roles)
    for roles, lines in _TABLE.items()
    for module, *operations in map(str.split, lines.strip().splitlines())
    for operation in operations
}
