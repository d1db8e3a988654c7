// A module in the style of nf-core. The run folder lies in the task's own, so a retry starts afresh.
process OOC_ASSEMBLE {
    tag "${meta.id}"
    label 'process_medium'

    input:
    tuple val(meta), path(reads), path(nanopore)

    output:
    tuple val(meta), path("*.contigs.fa.gz"),   emit: contigs
    tuple val(meta), path("*.scaffolds.fa.gz"), emit: scaffolds
    tuple val(meta), path("*.gfa.gz"),          emit: gfa
    tuple val(meta), path("*.depths.tsv"),      emit: depths
    tuple val(meta), path("*.report.html"),     emit: report
    tuple val(meta), path("*_mqc.json"),        emit: multiqc
    path "versions.yml",                        emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def short_reads = meta.single_end ? "-s ${reads}" : "-1 ${reads[0]} -2 ${reads[1]}"
    def long_reads = nanopore ? "--nanopore ${nanopore}" : ''
    """
    ooc assemble ${short_reads} ${long_reads} -o ${prefix} -t ${task.cpus} -m ${task.memory.toMega()}M ${args}

    gzip -nc ${prefix}/contigs.fasta > ${prefix}.contigs.fa.gz
    gzip -nc ${prefix}/scaffolds.fasta > ${prefix}.scaffolds.fa.gz
    gzip -nc ${prefix}/graph.gfa > ${prefix}.gfa.gz
    cp ${prefix}/depths.tsv ${prefix}.depths.tsv
    cp ${prefix}/report.html ${prefix}.report.html
    cp ${prefix}/ooc_mqc.json ${prefix}_mqc.json

    printf '"%s":\\n    ooc: %s\\n' '${task.process}' "\$(ooc --version | sed 's/^ooc //')" > versions.yml
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    for name in contigs.fa scaffolds.fa gfa; do gzip -nc < /dev/null > ${prefix}.\$name.gz; done
    touch ${prefix}.depths.tsv ${prefix}.report.html ${prefix}_mqc.json versions.yml
    """
}
