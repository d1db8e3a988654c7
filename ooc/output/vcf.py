"""The header of variants.vcf, in VCF 4.2."""

from collections.abc import Sequence

from ooc.output.text import KeyedText, Piece
from ooc.reads.samples import header_line

_FIELDS = """\
##INFO=<ID=DP,Number=1,Type=Integer,Description="Reads of all samples that can tell the alleles apart">
##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads with each allele">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Reads that can tell the alleles apart">
"""
_PHASE_FIELDS = """\
##FORMAT=<ID=GT,Number=1,Type=String,Description="The allele of each haplotype of the species, in their order">
##FORMAT=<ID=PS,Number=1,Type=Integer,Description="The first position of the variants that are phased together">
"""
_COLUMNS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")


def vcf_pieces(contigs: KeyedText, records: KeyedText, samples: Sequence[str], is_phased: bool) -> list[Piece]:
    opening = f"##fileformat=VCFv4.2\n##source=ooc\n##reference=contigs.fasta\n{_FIELDS}{_PHASE_FIELDS * is_phased}"
    return [opening.encode(), contigs, header_line(_COLUMNS, samples), records]
