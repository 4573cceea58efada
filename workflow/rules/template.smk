# What all rules of subject.smk, group.smk and theory.smk have in common.

for step in book.values():

    rule:
        name:
            step.name
        input:
            unpack(partial(inputs_of, step)),
        output:
            *further_outputs(step),
            result=plan.prefix + step.result,
            fingerprint=plan.prefix + step.done,
        log:
            plan.prefix + step.log,
        priority: len(book) - list(book).index(step.name)  # one stage after the other
        group:
            step.queue
        localrule: step.name in ("describe", "runs")
        conda:
            environment
        threads: plan.threads if step.name in ("couplings", "controls") else 1
        resources:
            mem_mb=resource(step, 0),
            runtime=resource(step, 1),
        params:
            function=step.function,
            arguments=arguments_of(step),
            folder=lambda wildcards: plan.folder,
            package=lambda wildcards: PACKAGE,
        script:
            "../scripts/job.py"
