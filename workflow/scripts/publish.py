from nonpipe.pipeline import receipts
from nonpipe.pipeline.job import job
from nonpipe.pipeline.progress import subject_done
from nonpipe.pipeline.publish import publish_subject, subject_row
from nonpipe.pipeline.result import Result, load_result, warnings_of
from nonpipe.pipeline.subjects import load_subject
from nonpipe.pipeline.writer import Writer

with job(snakemake) as params:
    subject, writer = load_subject(params.source), Writer(params.basis)
    outputs = writer.outputs
    result = Result(subject.problem) if subject.problem else load_result(outputs, subject.label)
    # The group's results no longer stand, nor does whatever this subject had before.
    receipts.withdraw_all(outputs.work("", None))
    writer.clear(outputs.subject_files(subject.label))
    publish_subject(subject.label, result, params.settings, writer)
    warnings = subject.notes + warnings_of(result, params.settings)
    writer.sign(snakemake.output[0], row=subject_row(subject, result), warnings=warnings)
    subject_done(subject.label, outputs)
